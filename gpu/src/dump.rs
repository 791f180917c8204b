//! Generating a run's shaders as text, to read or validate them on a machine that has no adapter.

use std::sync::Arc;

use lahar_core::device::host::{Host, HostColumn, Place};
use lahar_core::device::{Device, DeviceInfo, MultiStepLimits, Traffic, Work};
use lahar_core::engine::Engine;
use lahar_core::graph::Timing;
use lahar_core::particles::Set;
use lahar_core::problem::Problem;

use crate::plan::{Planner, ShaderKey};
use crate::shader::Shader;
use crate::shader::views::View;

/// A device that generates its shaders but runs nothing.
struct ShaderDump {
    info: DeviceInfo,
    shaders: Vec<(String, String)>,
}

/// The name and WGSL of each shader that a GPU would run for an engine, and the names of the stages that would stay on
/// the host.
///
/// # Errors
///
/// If the pipeline exceeds limits that apply to every adapter.
#[expect(clippy::type_complexity, reason = "two lists of texts")]
pub fn shaders(mut engine: Engine) -> Result<(Vec<(String, String)>, Vec<String>), Problem> {
    let info = DeviceInfo::new("transcript".to_owned(), "none".to_owned(), true);
    engine.attach(Box::new(ShaderDump { info, shaders: Vec::new() }), 0)?;
    let shaders = engine.with_device(|dump: &mut ShaderDump, _| std::mem::take(&mut dump.shaders));
    Ok((shaders.unwrap_or_default(), engine.schedule().on_host()))
}

impl Device for ShaderDump {
    fn info(&self) -> &DeviceInfo {
        &self.info
    }

    fn prepare(&mut self, host: &Host, work: &Work) -> Result<(), Problem> {
        let mut planner = Planner::new(host, work, usize::MAX)?;
        for column in host.columns(Set::LIQUID) {
            planner.builtin(host, ShaderKey::Permute(Set::LIQUID, vec![column.place()]));
        }
        let text = |shader: &Arc<Shader>| {
            (shader.name.to_string(), shader.text(&vec![View::Storage; shader.bindings.len()]))
        };
        self.shaders = planner.shaders.iter().map(text).collect();
        Ok(())
    }

    fn check_capacity(&self, _: &Host, _: usize) -> Result<(), Problem> {
        Ok(())
    }

    fn begin(&mut self, _: &Host, _: MultiStepLimits) {}

    fn begin_next(&mut self, _: &Host) {}

    fn run(&mut self, _: &Host, _: &Work) {}

    fn finish_loops(&mut self, _: &Host) {}

    fn finish(&mut self, _: &Host) -> Vec<f64> {
        Vec::new()
    }

    fn download(&mut self, _: &Host, _: &[HostColumn]) {}

    fn sync_shared(&mut self, _: &Host, _: Place, _: bool) {}

    fn failure(&self) -> Option<String> {
        Some("a transcript runs nothing".to_owned())
    }

    fn traffic(&self) -> Traffic {
        Traffic::default()
    }

    fn memory(&self) -> u64 {
        0
    }

    fn timings(&mut self, _: bool) -> Vec<Timing> {
        Vec::new()
    }
}
