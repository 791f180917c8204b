//! The `lahar` program, with the built-in variants.

fn main() -> std::process::ExitCode {
    lahar::main(&lahar::registry())
}
