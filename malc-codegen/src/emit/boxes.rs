//! Which fields need a `Box`: those through which a type holds itself.

use crate::model::{Field, Model, TypeIndex};
use crate::names::Names;

/// The strongly connected components of the graph of "holds by value".
pub(super) struct Boxes {
    component: Vec<Option<usize>>,
}

impl Boxes {
    /// Kosaraju's algorithm, without recursion: a chain of types has any length.
    pub(super) fn of(model: &Model, names: &Names) -> Self {
        let held: Vec<_> =
            (0..model.types.len()).map(|index| held_by(TypeIndex(index), model, names)).collect();
        let mut holders = vec![Vec::new(); held.len()];
        for (holder, held) in held.iter().enumerate() {
            for &ty in held {
                holders[ty].push(holder);
            }
        }
        let mut component = vec![None; held.len()];
        for root in finishing_order(&held).into_iter().rev() {
            let mut pending = vec![root];
            while let Some(ty) = pending.pop() {
                if component[ty].is_none() {
                    component[ty] = Some(root);
                    pending.extend(&holders[ty]);
                }
            }
        }
        Self { component }
    }

    /// Whether `field` is boxed in the struct `holder`, which may have inherited it.
    pub(super) fn is_boxed(&self, holder: TypeIndex, field: &Field) -> bool {
        !field.ty.list && self.component[holder.0] == self.component[field.ty.base.0]
    }
}

fn held_by(index: TypeIndex, model: &Model, names: &Names) -> Vec<usize> {
    match model[index].as_composite() {
        None => Vec::new(),
        Some(_) if model[index].is_abstract() => {
            names[index].variants.iter().map(|(ty, _)| ty.0).collect()
        }
        Some(composite) => {
            let fields = composite.all_fields.iter().filter(|field| !field.ty.list);
            fields.map(|field| field.ty.base.0).collect()
        }
    }
}

fn finishing_order(edges: &[Vec<usize>]) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; edges.len()]);
    let mut path = Vec::new();
    for start in 0..edges.len() {
        if !std::mem::replace(&mut seen[start], true) {
            path.push((start, edges[start].iter()));
        }
        while let Some((node, rest)) = path.last_mut() {
            if let Some(&next) = rest.find(|&&next| !seen[next]) {
                seen[next] = true;
                path.push((next, edges[next].iter()));
            } else {
                order.push(*node);
                path.pop();
            }
        }
    }
    order
}
