//! The solver on a GPU. Without an adapter only the shaders' text is checked, and each other test says that it was
//! skipped. With `LAHAR_REQUIRE_GPU` set, they fail instead.

mod bodies;
mod cases;
mod commands;
mod one_step;
mod open_faces;
mod plugins;
mod same_bits;
mod shaders;
mod shapes;
mod traffic;
#[path = "../../examples/wind.rs"]
#[expect(dead_code, reason = "its `main`")]
mod wind;

use std::io::Write;

use lahar::prelude::Registry;
use lahar::scenes::{Blueprint, Device, Document, Options, Simulation, split_assignment};

const GPU: Device = Device::Gpu(0);

/// Whether there is an adapter to test on.
fn has_adapter() -> bool {
    let Err(problem) = GPU.open() else { return true };
    assert!(std::env::var_os("LAHAR_REQUIRE_GPU").is_none(), "{problem}");
    // Straight to the stream, which the harness does not capture.
    let _ = writeln!(
        std::io::stderr(),
        "skipped {}: {problem}",
        std::thread::current().name().unwrap_or("a test")
    );
    false
}

/// A small dam break with these overrides.
fn dam(set: &[impl AsRef<str>]) -> Document {
    let mut document = Document::open("dam_break").unwrap();
    for assignment in ["spacing=0.07", "probes={}"].into_iter().chain(set.iter().map(AsRef::as_ref)) {
        let (path, value) = split_assignment(assignment).unwrap();
        document.set(path, value).unwrap();
    }
    document
}

fn blueprint(document: &Document, registry: &Registry, device: Device) -> Blueprint {
    let mut options = Options::default();
    (options.device, options.threads) = (device, std::num::NonZeroUsize::MIN);
    Blueprint::new(document, registry, options).unwrap_or_else(|mistake| panic!("{}", mistake.render(false)))
}

fn start(document: &Document, device: Device) -> Simulation {
    blueprint(document, &lahar::registry(), device).start().unwrap()
}
