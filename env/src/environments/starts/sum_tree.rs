//! Weighted sampling with changing weights, at O(log n) a draw and an update.

/// A binary heap whose leaves are the weights, and whose other nodes are the sums of their children.
///
/// Sums are always recomputed, never adjusted. So they do not drift, and a tree rebuilt from a
/// checkpoint is bit for bit the tree that was saved.
#[derive(Clone, Debug)]
pub(super) struct SumTree {
    /// The root is node 1; the leaves are the second half.
    nodes: Vec<f64>,
}

impl SumTree {
    /// A tree over positive weights.
    pub fn new(weights: impl ExactSizeIterator<Item = f64>) -> Self {
        let len = weights.len();
        let mut nodes = vec![0.0; len];
        nodes.extend(weights);
        for node in (1..len).rev() {
            nodes[node] = nodes[2 * node] + nodes[2 * node + 1];
        }
        Self { nodes }
    }

    pub fn set(&mut self, index: usize, weight: f64) {
        let mut node = self.nodes.len() / 2 + index;
        self.nodes[node] = weight;
        while node > 1 {
            node /= 2;
            self.nodes[node] = self.nodes[2 * node] + self.nodes[2 * node + 1];
        }
    }

    /// Maps a uniform number from 0 to 1 to an index, with probability proportional to its weight.
    pub fn pick(&self, uniform: f64) -> usize {
        let len = self.nodes.len() / 2;
        let (mut node, mut rest) = (1, uniform * self.nodes[1]);
        while node < len {
            let left = self.nodes[2 * node];
            let right = rest >= left;
            rest -= if right { left } else { 0.0 };
            node = 2 * node + usize::from(right);
        }
        node - len
    }
}

#[cfg(test)]
mod tests {
    use super::SumTree;

    #[test]
    fn each_index_takes_its_share_of_the_unit_interval() {
        for len in 1..=9 {
            let mut tree = SumTree::new((0..len).map(|_| 1.0));
            (0..len).for_each(|index| tree.set(index, (index + 1) as f64));
            let total = len * (len + 1) / 2;
            let mut counts = vec![0; len];
            (0..total).for_each(|k| counts[tree.pick((k as f64 + 0.5) / total as f64)] += 1);
            assert_eq!(counts, (1..=len).collect::<Vec<_>>());
            assert!(tree.pick(1.0) < len);
        }
    }
}
