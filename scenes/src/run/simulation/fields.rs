//! Replacing the values of one of the liquid's fields between steps.

use std::collections::HashMap;

use lahar_core::engine::{Engine, State};
use lahar_core::fields::{
    MATERIAL, PARTICLE_VOLUME, POSITION, SOLID_FRACTION, TEMPERATURE, VELOCITY, VISCOSITY,
};
use lahar_core::glam::{DVec3, Vec3};
use lahar_core::particles::{Field, FieldInfo, ScalarKind, Value};
use lahar_core::problem::{Problem, rounded, suggest};
use lahar_stages::heat::{ENTHALPY, enthalpy_at};

use super::Simulation;
use crate::read::Diagnostic;
use crate::run::Error;

/// The most particles that may be moved into one lattice cell. The cost of a step grows with the square of this count.
const MAX_IN_CELL: usize = 8;

impl Simulation {
    /// Replaces the liquid's field of this name, and recomputes the forces. `values` are in order of id, with each
    /// particle's components adjacent, as in a [`frame`](Self::frame).
    ///
    /// # Errors
    ///
    /// If there is no such field, the pipeline derives it from others, a value is not possible, or the forces cannot
    /// be computed afterwards. The simulation is then unchanged.
    pub fn set_field(&mut self, name: &str, values: &[f64]) -> Result<(), Error> {
        let refuse = |problem| Error::from(Diagnostic::from(problem));
        self.synchronise()?;
        let info = check(&self.state(), name, values).map_err(refuse)?;
        let (before, order) = (self.stepper.engine.snapshot(), self.state().order_by_id());
        let outcome = write(&mut self.stepper.engine, info, values, &order)
            .map_err(refuse)
            .and_then(|()| {
                let stop = |cause: lahar_core::engine::Divergence| {
                    Problem::new(format!("the run cannot go on with this {name}: {}", cause.symptom))
                };
                self.recompute_forces().map_err(stop).map_err(refuse)
            })
            .and_then(|()| check_kept(&self.state(), info, values).map_err(refuse));
        if outcome.is_err() {
            let source = (&self.scene, self.resolved.folder());
            let mut engine = self.editor.plan(source, self.state().physics().clone(), None)?;
            engine.restore(&before).map_err(refuse)?;
            self.stepper.engine = engine;
        }
        outcome
    }
}

fn is<T: Value>(info: FieldInfo, field: Field<T>) -> bool {
    info.name == field.info().name
}

fn cannot_be_set(name: &str, reason: &str) -> Problem {
    Problem::new(format!("`{name}` cannot be set: {reason}")).help(
        "set the position, the velocity, the temperature, or a field that a stage carries from step to step",
    )
}

/// Finds the field, and checks the values against it.
fn check(state: &State, name: &str, values: &[f64]) -> Result<FieldInfo, Problem> {
    let (infos, physics) = (Vec::from_iter(state.fields().iter().map(|field| field.info)), state.physics());
    let info = *infos.iter().find(|info| info.name == name).ok_or_else(|| {
        let names = Vec::from_iter(infos.iter().map(|info| info.name));
        Problem::new(format!("no field is called `{name}`")).help(suggest(name, &names))
    })?;
    if matches!(info.kind, ScalarKind::U32 | ScalarKind::U64) || is(info, PARTICLE_VOLUME) {
        return Err(cannot_be_set(name, "a particle keeps it for life"));
    }
    let expected = state.count() * info.components;
    if values.len() != expected {
        return Err(Problem::new(format!("`{name}` has {expected} numbers, and not {}", values.len())));
    }
    let require = |is_right: &dyn Fn(&[f64]) -> bool, requirement: &str| {
        let mut rows = values.chunks_exact(info.components).enumerate();
        rows.find(|(_, row)| !is_right(row)).map_or(Ok(()), |(index, row)| {
            let shown = Vec::from_iter(row.iter().map(|&value| rounded(value))).join(", ");
            Err(Problem::new(format!("`{name}` must be {requirement}, but row {index} is {shown}")))
        })
    };
    require(&|row| row.iter().all(|&value| (value as f32).is_finite()), "finite")?;
    if is(info, POSITION) || is(info, VELOCITY) {
        require(&|row| physics.dimensions().count() == 3 || row[2] == 0.0, "zero along z in a flat scene")?;
    }
    if is(info, TEMPERATURE) || is(info, ENTHALPY) {
        require(&|row| row[0] > 0.0, "above zero")?;
    }
    if is(info, VISCOSITY) {
        // The limit on the time step was chosen for the materials' own viscosities.
        let most = physics.materials.iter().map(|material| material.viscosity as f32).fold(0.0, f32::max);
        let range = format!("from 0 to {} Pa s, the most of the scene's materials", rounded(most.into()));
        require(&|row| (0.0..=most).contains(&(row[0] as f32)), &range)?;
    }
    if is(info, POSITION) {
        check_positions(state, values)?;
    }
    Ok(info)
}

/// Checks that no particle is moved out of the domain, into a solid, or into a crowd.
fn check_positions(state: &State, values: &[f64]) -> Result<(), Problem> {
    let (physics, present) = (state.physics(), state.read(POSITION));
    let (solids, domain) =
        (physics.posed_solids(state.time()), physics.placement(&physics.domain.motion, state.time()));
    let points =
        Vec::from_iter(values.chunks_exact(3).map(|row| physics.domain.wrapped(DVec3::from_slice(row))));
    let cell = |point: DVec3| (point / physics.spacing).floor().as_i64vec3();
    let mut counts = HashMap::<_, usize>::new();
    points.iter().for_each(|&point| *counts.entry(cell(point)).or_default() += 1);
    for (row, (index, &point)) in state.order_by_id().into_iter().zip(&points).enumerate() {
        let fault = match () {
            () if point == present.get(index) => continue,
            () if !physics.domain.bounds.contains(domain.to_rest(point)) => "outside the domain".to_owned(),
            () if solids.clearance(point) < 0.0 => "inside a solid".to_owned(),
            () if counts[&cell(point)] > MAX_IN_CELL => {
                format!("one of {} particles in the space of one", counts[&cell(point)])
            }
            () => continue,
        };
        let shown = point.to_array().map(rounded).join(", ");
        return Err(Problem::new(format!("the position in row {row}, ({shown}), is {fault}")));
    }
    Ok(())
}

/// Writes the values. `order` has the index of each row's particle.
fn write(engine: &mut Engine, info: FieldInfo, values: &[f64], order: &[usize]) -> Result<(), Problem> {
    fn rows<T: Value>(engine: &mut Engine, field: Field<T>, order: &[usize], value: impl Fn(usize) -> T) {
        if let Some(mut column) = engine.edit(field) {
            order.iter().enumerate().for_each(|(row, &index)| column.set(index, value(row)));
        }
    }
    let (name, vector) = (info.name, |row: usize| DVec3::from_slice(&values[3 * row..]));
    match (info.kind, info.components) {
        _ if is(info, POSITION) => {
            let domain = engine.state().physics().domain.clone();
            rows(engine, POSITION, order, |row| domain.wrapped(vector(row)));
        }
        _ if is(info, TEMPERATURE) => {
            let enthalpies = enthalpies(&engine.state(), values, order)?;
            rows(engine, ENTHALPY, order, |row| enthalpies[row]);
        }
        (ScalarKind::F32, 1) => rows(engine, Field::<f32>::new(name, ""), order, |row| values[row] as f32),
        (ScalarKind::F32, _) => {
            rows(engine, Field::<Vec3>::new(name, ""), order, |row| vector(row).as_vec3())
        }
        (_, 1) => rows(engine, Field::<f64>::new(name, ""), order, |row| values[row]),
        _ => rows(engine, Field::<DVec3>::new(name, ""), order, vector),
    }
    Ok(())
}

/// The enthalpy at each temperature. A particle whose temperature is unchanged keeps its own, which may include a part
/// of the latent heat.
fn enthalpies(state: &State, temperatures: &[f64], order: &[usize]) -> Result<Vec<f64>, Problem> {
    let enthalpy =
        state.try_read(ENTHALPY).ok_or_else(|| cannot_be_set("temperature", "no stage moves heat"))?;
    let (present, material) = (state.read(TEMPERATURE), state.read(MATERIAL));
    let freezes = state.try_read(SOLID_FRACTION).is_some();
    let of_particle = |(&index, &temperature): (&usize, &f64)| match temperature as f32 == present.get(index)
    {
        true => Ok(enthalpy.get(index)),
        false => enthalpy_at(&state.physics().materials[material.get(index) as usize], temperature, freezes),
    };
    order.iter().zip(temperatures).map(of_particle).collect()
}

/// Checks that finding the forces has not replaced the values, as it does those of a derived field such as the density.
fn check_kept(state: &State, info: FieldInfo, values: &[f64]) -> Result<(), Problem> {
    // Walls, freezing and rounding may adjust these.
    if is(info, POSITION) || is(info, VELOCITY) || is(info, TEMPERATURE) {
        return Ok(());
    }
    let (fields, order) = (state.fields(), state.order_by_id());
    let is_kept = fields.iter().filter(|field| field.info.name == info.name).all(|field| {
        let now =
            order.iter().flat_map(|&index| (0..info.components).map(move |component| (component, index)));
        now.zip(values)
            .all(|((component, index), &value)| field.values.number(component, index) as f32 == value as f32)
    });
    if is_kept { Ok(()) } else { Err(cannot_be_set(info.name, "the pipeline derives it in every step")) }
}
