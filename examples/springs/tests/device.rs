//! The plugin on a GPU, for which it has no code of its own.

use std::process::Command;

use serde_json::Value;

fn run(device: &str) -> Result<Value, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_springs"));
    command.args([
        "run",
        "jelly.ron",
        "--json",
        "--set",
        "duration=0.05",
        "--set",
        "pipeline.viscosity=Cleary",
    ]);
    let output = command.args(["--device", device]).output().unwrap();
    serde_json::from_slice(&output.stdout).map_err(|_| String::from_utf8_lossy(&output.stderr).into())
}

#[test]
fn its_pair_laws_run_on_the_device() {
    let gpu = match run("gpu") {
        Err(error) if error.contains("adapter") && std::env::var_os("LAHAR_REQUIRE_GPU").is_none() => {
            // Straight to the stream, which the harness does not capture.
            let note = format!("skipped its_pair_laws_run_on_the_device: {error}");
            return std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
        }
        result => result.unwrap(),
    };
    assert_eq!(gpu["on_host"], serde_json::json!([]));
    let top =
        |run: &Value| run["probes"]["top"]["value"].as_array().unwrap().last().unwrap().as_f64().unwrap();
    assert!((top(&gpu) - top(&run("cpu").unwrap())).abs() < 1e-5);
}
