//! What the models of surface tension share: calibration to a tension in N/m, and adhesion to walls.
//!
//! The surface tension of a pair force follows from the work needed to cut the liquid in two. For a force `f(r)`
//! between particles of number density `n`, it is `σ = π/8 · n² ∫ f r⁴ dr`, or `n²/3 · ∫ f r³ dr` in two dimensions
//! (Rayleigh 1890; Tartakovsky & Panchenko 2016). Each pair model is scaled by this formula, so a scene gives the
//! physical tension, whatever its spacing.
//!
//! Walls attract with a fraction `adhesion` of the liquid's own cohesion, which gives a contact angle of
//! `acos(2 adhesion − 1)`.

use std::f64::consts::PI;

use lahar_core::prelude::*;
use lahar_core::problem::rounded;

/// The surface tension of water in air, N/m.
pub(super) const WATER: f64 = 0.072;

/// The speed, m/s, that surface tension can give to a drop of a few particles.
pub(super) fn capillary_speed(tension: f64, physics: &Physics) -> f64 {
    (8.0 * tension / (physics.density_range()[0] * physics.spacing)).sqrt()
}

/// The surface tension, N/m, of a pair force. `attraction(r)` is the attraction per unit volume of one particle, N/m³.
pub(super) fn of_pair_force(setup: &Setup, attraction: impl Fn(f64) -> f64) -> f64 {
    let (physics, width) = (setup.physics(), setup.kernel().support_radius() / 256.0);
    let weight = |r: f64| {
        if physics.dimensions() == Dimensions::Two { r * r * r / 3.0 } else { PI / 8.0 * (r * r) * (r * r) }
    };
    let integral: f64 =
        (0..256).map(|i| (f64::from(i) + 0.5) * width).map(|r| attraction(r) * weight(r) * width).sum();
    integral / physics.cell_volume()
}

/// Warns if the scene resolves the capillary length and has a floor. The pressure that a pair force raises then keeps a
/// puddle from reaching its equilibrium depth.
pub(super) fn warn_about_puddles(tension: f64, adhesion: f64, setup: &mut Setup) {
    let physics = setup.physics();
    let capillary_length =
        (tension / (physics.density_range()[1] * physics.settling_gravity().length())).sqrt();
    let has_floor = physics.domain.walls().next().is_some() || !physics.solids.is_empty();
    if has_floor
        && (3.0 * physics.spacing..physics.domain.bounds.size().max_element()).contains(&capillary_length)
    {
        let angle = libm::acos((2.0 * adhesion - 1.0).clamp(-1.0, 1.0)).to_degrees().round();
        let warning = format!(
            "a pair force jams the particles, so a puddle or a resting drop stalls short of its shape (the capillary length is {} m)",
            rounded(capillary_length)
        );
        let help = format!(
            "use `pipeline: (scheme: Accurate, stages: [CsfTension(tension: {tension}, contact_angle_degrees: {angle})])`"
        );
        setup.warn(Problem::new(warning).help(help));
    }
}

/// The pair sum for a law of cohesion. It includes wall particles if `adhesion` is not zero.
pub(super) fn sum_stage(setup: &Setup, law: impl PairLaw, adhesion: f64) -> Result<PairSum, Problem> {
    let sum = PairSum::new("surface tension", law).adds_to(ACCELERATION);
    if require::between("adhesion", adhesion, 0.0..=2.0)? == 0.0 {
        return Ok(sum);
    }
    if setup.neighbour_sets() == [Set::LIQUID] {
        let problem =
            Problem::new("adhesion acts through wall particles, and no boundary of this scene has any");
        return Err(problem.help("use `StaticParticles`, or leave `adhesion` out").at("adhesion"));
    }
    Ok(sum.over(setup.neighbour_sets()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::extras::{AkinciTension, BeckerTension};
    use crate::probes::CentreOfMass;
    use crate::test_scene::TestScene;

    #[test]
    fn a_weightless_drop_spreads_on_a_wall_that_it_wets() {
        let height = |stage: Located<dyn Variant>| {
            let mut scene = TestScene::block(Dimensions::Two, 10, |_| DVec3::ZERO);
            (scene.physics.domain.bounds.min.y, scene.physics.speed_scale) = (0.0, 2.0);
            scene.pipeline.kernel = Located::of(crate::kernel::Wendland::new().support(3.0));
            scene.pipeline.stages.push(stage);
            CentreOfMass::new().axis(Axis::Y).measure(&scene.run(6.0).state())
        };
        let becker = |adhesion: f64| Located::of(BeckerTension::new().tension(100.0).adhesion(adhesion));
        let akinci = |adhesion: f64| Located::of(AkinciTension::new().tension(100.0).adhesion(adhesion));
        // A free disc's centre would be at 0.56 m, and a half disc's at 0.34 m.
        for [dry, wet] in [[becker(0.0), becker(0.8)], [akinci(0.0), akinci(0.8)]] {
            let (dry, wet) = (height(dry), height(wet));
            assert!(dry > 0.5 && wet < 0.4, "{dry} {wet}");
        }
    }
}
