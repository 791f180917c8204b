//! `lahar devices`: lists the GPU adapters.

use clap::Args;
use lahar_core::device::DeviceInfo;
use lahar_scenes::Device;
use serde_json::{Value, json};

use crate::console;
use crate::failure::Failure;

/// List the GPU adapters that --device can name, the best first
#[derive(Args)]
#[command(after_help = "Example:\n  lahar devices --json")]
pub(crate) struct Devices {
    /// Print one JSON value
    #[arg(long)]
    json: bool,
}

impl Devices {
    pub fn execute(&self) -> Result<(), Failure> {
        let adapters = Device::adapters().into_iter().enumerate();
        if self.json {
            let entry = |(index, DeviceInfo { name, backend, software, .. })| json!({"index": index, "name": name, "backend": backend, "software": software});
            return console::print(&Value::from_iter(adapters.map(entry)).to_string());
        }
        let rows = adapters
            .map(|(index, adapter)| (Device::Gpu(index).to_string(), crate::summary::describe(&adapter)));
        let rows =
            Vec::from_iter([(Device::Cpu.to_string(), "the processor".to_owned())].into_iter().chain(rows));
        console::print(&console::table(&rows))?;
        if rows.len() == 1
            && let Err(problem) = Device::Gpu(0).open()
        {
            console::warn(problem);
        }
        Ok(())
    }
}
