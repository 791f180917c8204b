//! The facts that variants declare while they are installed, for later variants to read.

use std::any::Any;

use super::Setup;
use crate::engine::Accuracy;
use crate::fields::StepLimit;

impl Setup {
    /// The value of type `T` that variants share while they are installed, to tell each other facts that this struct
    /// has no method for. There is one value of each type, which begins as the type's default.
    pub fn note<T: Any + Default>(&mut self) -> &mut T {
        if !self.notes.iter().any(|note| note.is::<T>()) {
            self.notes.push(Box::new(T::default()));
        }
        self.notes.iter_mut().find_map(|note| note.downcast_mut()).expect("it has just been added")
    }

    /// The [`note`](Self::note) of type `T`, if a variant has left one.
    pub fn find_note<T: Any>(&self) -> Option<&T> {
        self.notes.iter().find_map(|note| note.downcast_ref())
    }

    /// Declares that the pressure comes from an equation of state, whose greatest speed of sound is `speed`, m/s. Sound
    /// is a wave, so this also [declares a signal speed](Self::declare_signal_speed).
    pub fn declare_sound_speed(&mut self, speed: f64) {
        self.sound_speed = Some(speed);
        self.declare_signal_speed(speed);
    }

    /// The speed of sound of the equation of state, m/s, or `None` if the pressure solver is incompressible.
    pub fn sound_speed(&self) -> Option<f64> {
        self.sound_speed
    }

    /// Declares that waves travel through the liquid at this speed, m/s, which the CFL condition must then respect.
    pub fn declare_signal_speed(&mut self, speed: f64) {
        self.signal_speed = self.signal_speed.max(speed);
    }

    /// The greatest signal speed declared so far, m/s; zero if there is none.
    pub fn signal_speed(&self) -> f64 {
        self.signal_speed
    }

    /// Declares that some liquid may reach this kinematic viscosity, m²/s.
    pub fn declare_viscosity(&mut self, viscosity: f64) {
        self.viscosity = self.viscosity.max(viscosity);
    }

    /// The greatest kinematic viscosity, m²/s, of the materials and their laws.
    pub fn max_kinematic_viscosity(&self) -> f64 {
        self.viscosity
    }

    /// The tightest of the constant limits that the stages so far put on the step.
    pub fn step_limit(&self) -> StepLimit {
        self.nodes.iter().fold(StepLimit::default(), |mut limit, node| {
            limit.tighten(node.access.limit.seconds, node.access.limit.reason);
            limit
        })
    }

    /// Claims an order of accuracy above the first for the integrator. Validation checks the claim.
    pub fn claim_order(&mut self, order: u32) {
        self.order = order;
    }

    /// What the variants claim about their errors. A run warns if it finds larger ones.
    pub fn accuracy(&mut self) -> &mut Accuracy {
        &mut self.accuracy
    }

    /// Declares the length of a typical step, s. It gives the estimate of cost, and the skin of the neighbour lists.
    pub fn expect_step(&mut self, seconds: f64) {
        self.expected_step = seconds;
    }
}
