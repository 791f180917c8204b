//! The scenes that come with Lahar.

macro_rules! scenes {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../bundled/", $name, ".ron")))),*]
    };
}

const SCENES: &[(&str, &str)] = scenes![
    "dam_break",
    "double_dam_break",
    "still_tank",
    "falling_drop",
    "wave_maker",
    "fountain",
    "cube_to_drop",
    "honey",
    "volcano",
    "oil_and_water",
    "sandbox",
    "viscosity_race",
    "remelt",
    "buoy",
    "swept_boxes",
    "water_wheel",
    "boulders",
    "flume",
    "box_in_waves",
    "vortex_street",
    "weir",
    "valley_flood",
    "martin_moyce",
    "stretched_drop",
    "taylor_green",
    "cavity",
    "free_fall",
    "limited_fall",
    "ringing_pair",
    "hydrostatic",
    "hydrostatic_3d",
    "ritter",
    "poiseuille",
    "couette",
    "shear_wave",
    "shear_wave_3d",
    "submerged_box",
    "wobbling_drop",
    "two_layers",
    "bingham",
    "viscous_dam_break",
    "dome",
    "slope",
    "two_slabs",
    "freezing_front",
    "cooling_ball",
    "smoking_pond",
];

/// These scenes read published measurements, which do not come with Lahar. Only validation uses them.
const NEEDING_DATA: &[(&str, &str)] = scenes!["dam_on_box", "sloshing_tank", "moving_square"];

/// These scenes are useful only as validation cases, and are not listed.
const CASES: &[(&str, &str)] = scenes![
    "standing_wave",
    "sound_wave",
    "long_rest",
    "odd_channel",
    "round_pipe",
    "cylinder_array",
    "pumped_channel",
    "plunger",
    "filled_tank",
    "lock_exchange",
    "water_under_air",
    "shaken_cylinder",
    "bed_drag",
    "jet_on_plate",
    "dam_on_wall",
    "resting_drop",
    "sessile_drop",
    "granular_slope",
    "eddy_channel",
    "floating_box",
    "floating_bar",
    "released_cylinder",
    "thrown_body",
    "heaving_sphere",
    "swinging_flap",
    "mass_on_spring",
    "uniform_channel",
    "sound_pulse",
    "pressure_channel",
    "open_channel",
    "hydraulic_jump",
    "piston_waves",
    "solitary_beach",
    "long_flume",
];

/// The names of the listed scenes.
pub fn names() -> Vec<&'static str> {
    SCENES.iter().map(|(name, _)| *name).collect()
}

/// One scene's RON.
pub fn text(name: &str) -> Option<&'static str> {
    SCENES.iter().chain(NEEDING_DATA).chain(CASES).find(|(other, _)| *other == name).map(|(_, text)| *text)
}

/// What a scene shows: the comment on its first line.
pub fn about(name: &str) -> Option<&'static str> {
    text(name)?.lines().next()?.strip_prefix("// ")
}
