//! Dividing a sweep's values into groups that share their meshes.

use crate::runner::Runner;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use wg_mesh::BaseMeshes;
use wg_model::Model;
use wg_scatter::Error;

/// Fewer values than this are solved one by one.
pub(crate) const FEWEST_VALUES: usize = 8;
/// From this many values on, it pays to give them meshes of their own, and to try whether lower orders will do.
pub(crate) const MANY_VALUES: usize = 20;
/// Values get meshes of their own if those have less than this share of the nodes, of so many or more.
const COARSER: f64 = 0.8;
const LARGE: f64 = 50_000.0;

/// So many samples' models are remembered.
const REMEMBERED: usize = 48;

/// One value's meshes, which are kept for others.
pub(crate) struct KeptMeshes {
    pub model: Model,
    pub base: BaseMeshes,
    /// At the model's first order.
    triangles: usize,
    /// The models of the last samples, by index, since each resolution asks for much the same.
    served: Mutex<BTreeMap<usize, Arc<Model>>>,
}

impl KeptMeshes {
    fn at(runner: &Runner<'_>, index: usize) -> Option<Self> {
        let model = runner.model_at(index).ok()?;
        let base = model.mesh(1.0).ok()?;
        Some(Self {
            triangles: model.triangles(&base, model.first_order as f64),
            model,
            base,
            served: Mutex::default(),
        })
    }

    /// The model at a value, if the meshes serve it.
    pub fn served(&self, runner: &Runner<'_>, index: usize) -> Result<Arc<Model>, Error> {
        let known = || self.served.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(model) = known().get(&index) {
            return Ok(model.clone());
        }
        let model = Some(runner.model_at(index)?).filter(|own| self.serve(own)).map(Arc::new);
        let model = model.ok_or_else(|| Error::input("this value needs meshes of its own"))?;
        let mut known = known();
        if known.len() < REMEMBERED {
            known.insert(index, model.clone());
        }
        Ok(model)
    }

    fn serve(&self, other: &Model) -> bool {
        self.model.serves(other, &self.base, self.model.first_order as f64, self.triangles)
    }

    fn nodes(&self) -> f64 {
        (self.triangles * self.model.first_order.pow(2)) as f64
    }
}

/// Takes values from the end with the highest k, down to where far coarser meshes would do, or others are needed.
pub(crate) fn next_group<'a>(
    runner: &Runner<'_>,
    rest: &mut &'a [usize],
    wavenumbers: &[f64],
) -> (&'a [usize], Option<KeptMeshes>) {
    let (all, kept) = (*rest, most_demanding(runner, rest));
    let rises = wavenumbers[all[0]] < wavenumbers[all[all.len() - 1]];
    let falling: Vec<usize> = if rises { all.iter().rev().copied().collect() } else { all.to_vec() };
    let count = kept.as_ref().map_or(all.len(), |kept| group_size(runner, kept, &falling));
    let (early, late) = all.split_at(if rises { all.len() - count } else { count });
    let group;
    (group, *rest) = if rises { (late, early) } else { (early, late) };
    (group, kept)
}

fn group_size(runner: &Runner<'_>, kept: &KeptMeshes, falling: &[usize]) -> usize {
    let is_much_coarser = |&count: &usize| {
        KeptMeshes::at(runner, falling[count]).is_some_and(|theirs| theirs.nodes() < COARSER * kept.nodes())
    };
    let mut counts = (1..8)
        .map(|eighths| eighths * falling.len() / 8)
        .filter(|&count| kept.nodes() > LARGE && count.min(falling.len() - count) >= MANY_VALUES);
    let group = &falling[..counts.find(is_much_coarser).unwrap_or(falling.len())];
    let is_served = |&index: &usize| runner.model_at(index).is_ok_and(|own| kept.serve(&own));
    let served = group.last().filter(|last| !is_served(last)).map(|_| group.partition_point(is_served));
    served.filter(|&count| count >= FEWEST_VALUES).unwrap_or(group.len())
}

/// Of the models at the ends and at a value between, the one whose meshes serve most of them.
fn most_demanding(runner: &Runner<'_>, indices: &[usize]) -> Option<KeptMeshes> {
    let model = |place: usize| runner.model_at(indices[place]).ok();
    let mut models: Vec<Model> = [0, 2 * indices.len() / 5, indices.len() - 1].into_iter().filter_map(model).collect();
    // Across a jump that the mesh does not follow, two resolutions are not enough for an estimate.
    models.retain(|model| !model.non_smooth);
    models.sort_by(|a, b| b.problem.k().total_cmp(&a.problem.k()));
    let mut best: Option<(usize, usize, BaseMeshes, usize)> = None;
    for (place, model) in models.iter().enumerate() {
        let Ok(base) = model.mesh(1.0) else { continue };
        let depth = model.first_order as f64;
        let triangles = model.triangles(&base, depth);
        let served = models.iter().filter(|other| model.serves(other, &base, depth, triangles)).count();
        if best.as_ref().is_none_or(|best| served > best.0) {
            best = Some((served, place, base, triangles));
        }
        if served == models.len() {
            break;
        }
    }
    best.map(|(_, place, base, triangles)| KeptMeshes {
        model: models.swap_remove(place),
        base,
        triangles,
        served: Mutex::default(),
    })
}
