//! Every surface method, on a dam break as it splashes and on still water.

use std::hash::Hasher;

use lahar_scenes::surface::{Quality, Surface, positions};
use lahar_scenes::{Choice, Document, Simulation, registry};
use xxhash_rust::xxh3::Xxh3;

#[test]
fn every_surface_method_gives_what_it_gave() {
    let mut table =
        "scene       method       smoothing  triangles  pieces  volume (%)  mesh hash\n".to_owned();
    for (scene, spacing, time) in
        [("dam_break", "0.06", 0.7), ("still_tank", "0.04", 0.1), ("ritter", "0.05", 0.1)]
    {
        let mut document = Document::open(scene).unwrap();
        document.set("spacing", spacing).unwrap();
        let mut simulation = Simulation::new(&document).unwrap();
        simulation.advance_to(time).unwrap();
        let (state, registry) = (simulation.state(), registry());
        for (method, smoothing) in
            registry.names("surface").into_iter().flat_map(|name| [(name, 0.0), (name, 3.0)])
        {
            let surface = Surface::new().smoothing(smoothing);
            let mesher = surface.mesher(&registry, &Choice::parse(method).unwrap(), state.physics()).unwrap();
            let mesh = mesher.surface(&positions(&state), time).unwrap().mesh;
            let quality = Quality::of_liquid(&mesh, &state);
            assert_eq!(quality.open_edges, 0, "{method} in {scene}");
            let mut hash = Xxh3::new();
            mesh.facets()
                .flat_map(|facet| facet.0)
                .flat_map(|at| at.to_array())
                .for_each(|x| hash.write_u64(x.to_bits()));
            mesh.normals
                .iter()
                .flat_map(|normal| normal.to_array())
                .for_each(|x| hash.write_u32(x.to_bits()));
            let (triangles, volume) = (mesh.triangles.len(), 100.0 * (1.0 + quality.volume_error.unwrap()));
            let (pieces, hash) = (quality.pieces, hash.finish());
            table += &format!(
                "{scene:12}{method:13}{smoothing:9}  {triangles:9}  {pieces:6}  {volume:10.1}  {hash:016x}\n"
            );
        }
    }
    insta::with_settings!({prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!("surface", table);
    });
}
