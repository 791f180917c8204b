//! What can be checked without an adapter.

use std::collections::BTreeSet;

use naga::valid::{Capabilities, ValidationFlags, Validator};

use super::*;

/// Checks a scene's shaders, and returns their names and the stages that stay on the host.
pub fn check(
    document: &Document,
    registry: &Registry,
    seen: &mut BTreeSet<String>,
) -> (Vec<String>, Vec<String>) {
    let (shaders, on_host) =
        lahar_gpu::shaders(blueprint(document, registry, Device::Cpu).into_engine()).unwrap();
    for (name, text) in shaders.iter().filter(|(_, text)| seen.insert(text.clone())) {
        let module = naga::front::wgsl::parse_str(text)
            .unwrap_or_else(|error| panic!("{name}: {}", error.emit_to_string(text)));
        let outcome = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
        outcome.unwrap_or_else(|error| panic!("{name}: {}", error.emit_to_string(text)));
    }
    (shaders.into_iter().map(|(name, _)| name).collect(), on_host)
}

#[test]
fn every_shader_is_valid_wgsl_and_only_the_known_stages_stay_on_the_host() {
    let mut seen = BTreeSet::new();
    for case in cases::all() {
        let (_, on_host) = check(&dam(&case.set), &lahar::registry(), &mut seen);
        let variants = BTreeSet::from_iter(on_host.iter().map(|stage| stage.split(':').next().unwrap()));
        // A solver whose loop has a stage on the host is named with it.
        let others =
            Vec::from_iter(variants.iter().filter(|name| !case.on_host.contains(name) && **name != "Dfsph"));
        assert!(
            others.is_empty() && case.on_host.iter().all(|name| variants.contains(name)),
            "{on_host:?} in {:?}",
            case.set
        );
        assert_eq!(on_host.is_empty(), case.on_host.is_empty(), "{on_host:?}");
    }
    assert!(seen.len() > 200);
}
