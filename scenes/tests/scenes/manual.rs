//! The manual's scenes are real ones.

use super::*;

#[test]
fn every_whole_scene_in_the_manual_passes_its_checks() {
    let pages = [
        include_str!("../../../README.md"),
        include_str!("../../../docs/scenes.md"),
        include_str!("../../../docs/emitters.md"),
        include_str!("../../../docs/sandbox.md"),
    ];
    let blocks = pages
        .iter()
        .flat_map(|page| page.split("```ron\n").skip(1))
        .filter_map(|rest| rest.split("```").next());
    let scenes: Vec<_> = blocks.filter(|block| block.starts_with("Scene(")).collect();
    assert!(scenes.len() >= 3);
    for scene in scenes {
        assert_eq!(check(&Document::parse("manual", scene).unwrap()).unwrap().warnings(), []);
    }
}

#[test]
fn the_manual_names_every_variant() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs")).unwrap();
    let manual: String =
        folder.filter_map(|entry| std::fs::read_to_string(entry.unwrap().path()).ok()).collect();
    for entry in registry().entries() {
        assert!(manual.contains(&format!("`{}", entry.name)), "{} is not in the manual", entry.name);
    }
}

#[test]
fn the_manual_lists_every_departure() {
    let page = include_str!("../../../docs/departures.md");
    for entry in registry().entries() {
        let departures = entry.departures.clone().unwrap_or_default().join(" ");
        let row = format!("| `{}` | {departures} |", entry.name);
        assert!(departures.is_empty() || page.contains(&row), "docs/departures.md lacks {row}");
    }
}
