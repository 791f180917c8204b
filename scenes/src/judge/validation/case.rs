//! What a validation case consists of.

use super::analysis::Analysis;

/// Overrides, each a path and RON.
pub type Settings = &'static [(&'static str, &'static str)];

/// When a case is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// Always.
    Quick,
    /// In the full set.
    Full,
    /// In the full set, if the folder of published measurements is given.
    NeedsData,
}

/// How a case differs for one variant.
#[derive(Clone, Copy, Debug)]
pub(super) enum Exception {
    /// The variant cannot suit the case, for this reason.
    Unsuited(&'static str),
    /// The variant needs these extra settings.
    With(Settings),
}

/// How a case is judged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Judge {
    /// By the scene's expectations.
    Expectations,
    /// By the expectations, but an integrator that claims only first order may be off by `gtΔt/2`.
    FreeFall,
    /// By how the first probe's last value converges as the step is halved.
    Order,
    /// By an analysis of the first probe.
    Analysis(Analysis),
    /// By the mesh of the liquid at the start.
    Surface,
}

/// A scene, and the slots whose variants are tested in it one at a time.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Case {
    /// Its name.
    pub name: &'static str,
    /// The bundled scene.
    pub scene: &'static str,
    /// The slots that it exercises.
    pub slots: &'static [&'static str],
    /// When it is run.
    pub tier: Tier,
    /// Further slots, in which the case tests only the variants that the scene names.
    pub(super) also_tests: &'static [&'static str],
    /// If not empty, the only variants that the case has a reference for. They replace each other in `stages`.
    pub(super) family: &'static [&'static str],
    pub(super) settings: Settings,
    /// Further settings that make the case cheaper in the quick set.
    pub(super) quick: Settings,
    /// The exceptions, by slot and variant.
    pub(super) exceptions: &'static [(&'static str, &'static str, Exception)],
    pub(super) judge: Judge,
}

pub(super) const fn case(name: &'static str, slots: &'static [&'static str]) -> Case {
    Case {
        name,
        scene: name,
        slots,
        also_tests: &[],
        family: &[],
        tier: Tier::Quick,
        settings: &[],
        quick: &[],
        exceptions: &[],
        judge: Judge::Expectations,
    }
}

pub(super) const TENSIONS: &[&str] = &["AkinciTension", "BeckerTension"];
