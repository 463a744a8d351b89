//! From the normal form of a [quotation](crate::quote()) back to `[M]`.

use lamnorm_engine::{Engine, Term, View};

/// A quotation is read as a tree, and so only up to this many nodes.
const MAX_NODES: usize = 20_000;

/// A node of `M`.
enum Node<'e> {
    Bound(u32),
    Free(&'e str),
    App,
    Lam,
}

/// `[M]`, if `term` is the normal form of that.
pub(super) fn quotation(engine: &Engine, term: Term) -> Option<String> {
    let nodes = nodes(engine, term)?;
    let (scratch, mut built) = (&mut Engine::new(), Vec::new());
    for node in nodes.into_iter().rev() {
        let term = match node {
            Node::Bound(index) => scratch.var(index),
            Node::Free(name) => scratch.free(name),
            Node::App => scratch.app(built.pop()?, built.pop()?),
            Node::Lam => scratch.lam(built.pop()?),
        };
        built.push(term);
    }
    Some(format!("[{}]", lamnorm_untyped::show(scratch, built.pop()?)))
}

/// The nodes of `M` in prefix order.
fn nodes(engine: &Engine, term: Term) -> Option<Vec<Node<'_>>> {
    let body = |term| match engine.view(term) {
        View::Lam(body) => Some(body),
        _ => None,
    };
    // The binders of `M` around the present node, each by the number of binders of `term` outside it.
    let (mut nodes, mut binders) = (Vec::new(), Vec::<u32>::new());
    // Each representation, with the numbers of binders around it in `term` and in `M`.
    let mut pending = vec![(term, 0, 0)];
    while let Some((term, outside, bound)) = pending.pop() {
        binders.truncate(bound);
        // `\v a l. v x`, `\v a l. a m n` or `\v a l. l (\x. m)`
        let (spine, depth) = (body(body(body(term)?)?)?, outside + 3);
        let View::App(head, last) = engine.view(spine) else { return None };
        nodes.push(match (engine.view(head), engine.view(last)) {
            (View::Var(2), View::Var(index)) => {
                let position = binders.binary_search(&u32::checked_sub(depth - 1, index)?).ok()?;
                Node::Bound((bound - 1 - position) as u32)
            }
            (View::Var(2), View::Symbol(_)) => Node::Free(engine.name(last)?),
            (View::App(case, first), _) if engine.view(case) == View::Var(1) => {
                pending.extend([(last, depth, bound), (first, depth, bound)]);
                Node::App
            }
            (View::Var(0), View::Lam(inner)) => {
                binders.push(depth);
                pending.push((inner, depth + 1, bound + 1));
                Node::Lam
            }
            _ => return None,
        });
        if nodes.len() > MAX_NODES {
            return None;
        }
    }
    Some(nodes)
}
