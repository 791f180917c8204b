//! The counters that emitters report, and the switch that turns them off.

use lahar_core::prelude::*;

/// Counts the particles that emitters have released.
pub const EMITTED: Counter = Counter::new("particles that were emitted");
/// Counts the particles that were not released because the scene already held its `max_particles`.
pub const WITHHELD: Counter = Counter::warning(
    "particles that were not emitted because the scene was full",
    "raise `max_particles`, add a sink, or use a coarser spacing",
);
/// Counts the particles that were not released because a wall or a solid had moved over their site.
pub const BLOCKED: Counter = Counter::warning(
    "particles that were not emitted because the mouth was covered",
    "keep moving emitters and solids clear of each other, and of the walls",
);

/// Whether the emitters are turned off. The volume that falls due while they are off is never delivered.
pub const EMITTERS_OFF: Shared<bool> = Shared::new("emitters are shut");
