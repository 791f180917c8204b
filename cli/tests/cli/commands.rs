use super::*;

#[test]
fn run_reports_what_the_interface_promises() {
    let run =
        Desk::new().json("run dam.ron --threads 3 --simd scalar --set pipeline.time_step=Fixed(step:0.001)");
    let expected = serde_json::json!({"particles": 216, "steps": 200, "time": 0.2, "escaped": 0, "simd": "scalar", "threads": 3});
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&run[key], value, "{key}"));
    assert!(run["step_seconds"].as_f64().unwrap() > 0.0 && run["state_hash"].as_str().unwrap().len() == 16);
    assert_eq!(numbers(&run["probes"]["front"]["time"]), [0.0, 0.05, 0.1, 0.15, 0.2]);
    assert!(numbers(&run["probes"]["front"]["value"]).is_sorted());
}

#[test]
fn check_list_and_graph_describe_without_running() {
    let desk = Desk::new();
    let check = desk.json("check dam.ron --set pipeline.time_step=Fixed(step:0.1)");
    assert_eq!(check["particles"], 216);
    assert!(check["warnings"][0].as_str().unwrap().contains("likely to diverge"));
    assert!(check["defaults"]["pipeline.pressure.sound_speed"].as_str().unwrap().starts_with("34.3"));

    let list = desk.json("list");
    assert_eq!(
        list["slots"]["integrator"],
        serde_json::json!(["Euler", "Leapfrog", "Symplectic", "RungeKutta4"])
    );
    assert_eq!(list["scenes"][0], "dam_break");

    let graph = |arguments| String::from_utf8(desk.ends_with(0, arguments).stdout).unwrap();
    assert!(
        graph("graph dam.ron").starts_with("flowchart TD")
            && graph("graph dam.ron --format dot").contains("Tait: pressure force")
    );
    let waves = desk.json("graph dam.ron")["waves"].to_string();
    assert!(waves.contains("Tait: pressure force + Damped: friction"), "{waves}");
}

#[test]
fn bad_input_is_status_2_and_a_blow_up_is_1() {
    let desk = Desk::new();
    std::fs::write(desk.path("slip.ron"), DAM.replace("Front", "Frnt")).unwrap();
    desk.fails(2, "run slip.ron --json", "slip.ron:7:23");
    desk.fails(2, "run dam_brake", "did you mean `dam_break`?");
    desk.fails(2, "run .", "cannot read");
    desk.fails(2, "run dam.ron --set spacing", "expected PATH=RON");
    desk.fails(2, "run dam.ron --set spacing=1e-5", "GB of memory");
    desk.fails(2, "run dam.ron --threads 0", "--threads");
    desk.fails(2, "run dam.ron --simd mmx", "no instruction set `mmx`");
    desk.fails(2, "run dam.ron --final end.xls", ".csv, .vtu or .ply");
    desk.fails(2, "run dam.ron --final missing/end.csv", "cannot write");
    desk.fails(2, "run dam.ron --out dam.ron", "cannot make the folder");
    desk.fails(2, "validate poiseuile", "did you mean `poiseuille`?");
    desk.fails(2, "validate --only pressure=Tate", "did you mean `Tait`?");
    desk.fails(
        1,
        "run dam.ron --json --final end.csv --set pipeline.time_step=Fixed(step:0.02)",
        "in the stage `Tait: pressure force`",
    );
    assert_eq!(desk.list("."), ["dam.ron", "slip.ron"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert!(Desk::new().command("list").stdout(writer).status().unwrap().success());
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let desk = Desk::new();
    let printed = |arguments: &str| String::from_utf8(desk.ends_with(0, arguments).stdout).unwrap();
    let (help, script) = (printed("--help"), printed("completions bash"));
    let listed =
        help.split("Commands:\n").nth(1).unwrap().lines().map_while(|line| line.split_whitespace().next());
    let commands = Vec::from_iter(listed.filter(|command| *command != "help"));
    assert!(commands.len() >= 10 && printed("--version").contains(env!("CARGO_PKG_VERSION")));
    for command in commands {
        assert!(printed(&format!("{command} --help")).contains(&format!("  lahar {command}")), "{command}");
        assert!(script.contains(&format!("lahar,{command})")), "{command}");
    }
}

#[test]
fn odd_paths_work_and_what_is_not_a_terminal_gets_no_colour() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("mes scènes")).unwrap();
    std::fs::write(desk.path("mes scènes/marée 1.csv"), "t,x\n0,0\n1,0.1\n").unwrap();
    let scene = r#"Scene(spacing: 0.1, duration: 0.05, fluids: [(shape: Box(min: (0, 0, 0), max: (0.3, 0.3, 0.3)))],
        domain: (min: (0, 0, 0), max: (1, 1, 1), motion: Keyframes(path: "marée 1.csv")), outputs: [Recording])"#;
    std::fs::write(desk.path("mes scènes/été.ron"), scene).unwrap();
    let run = |more: &[&str]| {
        let mut command = desk.command("run");
        command
            .args(["mes scènes/été.ron", "--out", "résultats à voir"])
            .args(more)
            .stdin(std::process::Stdio::null())
            .output()
            .unwrap()
    };
    let (done, refused) = (run(&[]), run(&["--set", "spacing=-1"]));
    assert!(
        done.status.success()
            && done.stderr.is_empty()
            && !desk.read("résultats à voir/recording.lahar").is_empty()
    );
    assert!(
        refused.status.code() == Some(2) && !refused.stderr.contains(&0x1b) && !done.stdout.contains(&0x1b)
    );
}

#[test]
fn the_quick_validation_passes() {
    let results = Desk::new().json("validate")["results"].as_array().unwrap().clone();
    assert!(
        results.len() > 50
            && results.iter().all(|result| result["error"].as_f64() <= result["tolerance"].as_f64())
    );
}

#[test]
fn validation_fails_a_variant_that_misses() {
    let output = Desk::new().ends_with(1, "validate hydrostatic --json --only pressure=Tait(sound_speed:5)");
    let results = &serde_json::from_slice::<Value>(&output.stdout).unwrap()["results"];
    assert_eq!(
        (&results[0]["passed"], &results[0]["set"]["pipeline.pressure"]),
        (&false.into(), &"Tait(sound_speed:5)".into())
    );
}

#[test]
fn only_a_window_that_the_scene_would_have_reached_is_excused_by_a_shorter_run() {
    let desk = Desk::new();
    for (to, duration, status) in [(0.2, 0.1, 0), (5.0, 0.1, 1), (5.0, 0.25, 1), (0.1, 0.1, 1)] {
        let expect = format!("expect.front=(reference:Value(value:100),to:{to},tolerance:0.01)");
        desk.ends_with(status, &format!("run dam.ron --set {expect} --set duration={duration}"));
    }
}

#[test]
fn a_tolerance_that_looks_like_a_percentage_gets_a_warning() {
    let desk = Desk::new();
    let warnings = |fields: &str| {
        desk.json(&format!("check dam.ron --set expect.front=(reference:Value(value:1),{fields})"))["warnings"].to_string()
    };
    assert!(warnings("tolerance:10").contains("1000%"));
    assert_eq!([warnings("tolerance:0.1"), warnings("tolerance:10,scale:1")], ["[]", "[]"]);
}

#[test]
fn a_comparison_warns_of_an_override_that_it_replaces() {
    let desk = Desk::new();
    for (arguments, is_lost) in [
        ("--vary pipeline.pressure=[Pcisph] --set pipeline.pressure.tolerance=0.01", true),
        ("--vary pipeline.pressure=[Pcisph] --set pipeline.pressure=Tait", true),
        ("--vary pipeline.pressure.tolerance=[0.01] --set pipeline.pressure=Pcisph", false),
        ("--set pipeline.pressure.sound_speed=30", false),
    ] {
        let output = desk.ends_with(0, &format!("compare dam.ron --set duration=0.01 {arguments}"));
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("has no effect"), is_lost, "{arguments}");
    }
}
