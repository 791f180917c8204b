//! `--device` on the command line, and what happens when things go wrong.

use std::process::{Command, Output};

use serde_json::Value;

use super::*;

fn lahar(arguments: &str, environment: &[(&str, &str)]) -> (Output, String) {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_lahar"));
    let output = command
        .current_dir(folder.path())
        .args(arguments.split(' '))
        .envs(environment.iter().copied())
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    (output, errors)
}

fn json(arguments: &str) -> Value {
    let (output, errors) = lahar(&format!("{arguments} --json"), &[]);
    assert!(output.status.success(), "{arguments}: {errors}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
fn assert_fails(status: i32, arguments: &str, environment: &[(&str, &str)], words: &str) -> String {
    let (output, errors) = lahar(arguments, environment);
    assert!(
        output.status.code() == Some(status) && errors.contains(words),
        "{arguments}: {:?}, {errors}",
        output.status
    );
    errors
}

#[test]
fn without_an_adapter_every_command_says_so_before_it_begins() {
    // wgpu is told to use a back end that Lahar does not.
    let none = [("WGPU_BACKEND", "gl")];
    let window =
        if cfg!(feature = "window") { &["view dam_break", "render dam_break --out a.png"][..] } else { &[] };
    for command in
        ["run dam_break", "check dam_break", "compare martin_moyce", "validate"].iter().chain(window)
    {
        assert_fails(2, &format!("{command} --device gpu"), &none, "there is no GPU adapter");
    }
    assert_eq!(lahar("devices --json", &none).0.stdout, b"[]\n");
    assert_fails(2, "run dam_break --device cuda", &[], "`cpu`, `gpu`, or `gpu:N`");
}

#[test]
fn runs_and_checks_report_the_device_and_what_stays_on_the_host() {
    if !has_adapter() {
        return;
    }
    let best = &json("devices")[0];
    let run = json("run dam_break --set spacing=0.1 --set duration=0.05 --device gpu:0");
    assert_eq!((&best["index"], &run["on_host"]), (&0.into(), &Value::Array(Vec::new())));
    ["name", "backend", "software"]
        .into_iter()
        .for_each(|key| assert!(!best[key].is_null() && run["device"][key] == best[key]));
    ["dispatches", "waits", "bytes"]
        .into_iter()
        .for_each(|key| assert!(run["traffic"][key].as_u64() > Some(0)));
    assert!(json("check volcano --device gpu")["on_host"].to_string().contains("Smoke"));
    assert_eq!(
        lahar("check free_fall --device gpu", &[]).1.contains("is software"),
        best["software"] == true
    );
    assert_fails(2, "run dam_break --device gpu:99", &[], "there is no adapter 99");
}

#[test]
fn a_scene_that_is_too_large_is_refused() {
    if has_adapter() {
        let flood = "emitters=[(position:(1,0.5,0.3),velocity:(0,-3,0),radius:0.2)]";
        let mut options = Options::default();
        (options.device, options.memory) = (GPU, None);
        let document = dam(&[flood, "duration=1e6", "max_particles=400000000"]);
        let refusal = Blueprint::new(&document, &lahar::registry(), options).err().unwrap();
        assert!(refusal.message.contains("holds at most"), "{}", refusal.message);
    }
}

#[test]
fn a_blow_up_is_reported_as_on_the_processor() {
    if has_adapter() {
        let [cpu, gpu] = [Device::Cpu, GPU].map(|device| {
            let document = dam(&["jitter=0.05", "pipeline.time_step=Fixed(step: 0.008)"]);
            start(&document, device).advance_to(1.0).unwrap_err()
        });
        assert_eq!(
            (gpu.step, &gpu.stage, gpu.particle, gpu.is_device_failure()),
            (cpu.step, &cpu.stage, cpu.particle, false)
        );
    }
}
