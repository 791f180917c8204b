//! Taking a snapshot of the liquid by copying its buffers within the device, for drawing.

use lahar_core::device::host::{Host, HostColumn};
use lahar_core::engine::Engine;
use lahar_core::fields::{LOCAL_POSITION, POSITION};
use lahar_core::particles::Set;

use super::Session;
use crate::columns::row_bytes;
use crate::resource::Resource;
use crate::snapshot::{DeviceField, DeviceParticles, DeviceSnapshot};

impl DeviceSnapshot {
    /// Takes a snapshot. Returns `None` if the engine is not on a GPU, or the GPU has failed.
    pub fn of(engine: &Engine) -> Option<Self> {
        engine.with_device(|session: &mut Session, host| session.snapshot(host))?
    }
}

impl Session {
    fn duplicate(&mut self, host: &Host, column: HostColumn) -> Option<DeviceField> {
        let (place, info) = (column.place(), column.info());
        self.upload_column(host, place, false)?;
        let rows = if self.columns.is_full(place) { host.count(place.set?) } else { 1 };
        let buffer = self.recorder.buffer(rows * row_bytes(info))?;
        self.recorder.copy(self.buffers.get(Resource::Column(place))?, &buffer, rows * row_bytes(info));
        Some(DeviceField { info, buffer, rows })
    }

    fn snapshot(&mut self, host: &Host) -> Option<DeviceSnapshot> {
        let shown =
            host.columns(Set::LIQUID).into_iter().map(|column| column.info()).filter(|info| !info.internal);
        let mut names =
            Vec::from_iter(shown.map(|info| info.name).filter(|name| *name != POSITION.info().name));
        names.sort_unstable();
        let mut sets = Vec::new();
        for set in [Set::LIQUID, Set::RESTING].into_iter().filter(|&set| host.count(set) > 0) {
            let columns = host.columns(set);
            let mut field =
                |name: &str| self.duplicate(host, *columns.iter().find(|column| column.info().name == name)?);
            let offsets = field(LOCAL_POSITION.info().name)?;
            let fields = names.iter().map(|name| field(name)).collect::<Option<_>>()?;
            sets.push(DeviceParticles { count: host.count(set), offsets, fields });
        }
        self.recorder.submit();
        let snapshot = DeviceSnapshot { gpu: self.recorder.gpu.clone(), origin: host.space().origin(), sets };
        self.recorder.failure().is_none().then_some(snapshot)
    }
}
