//! Actions of a group on a few points.

use acgym_env::{Automorphism, Balanced};

/// The place of a letter in a table: a generator, and then its inverse.
#[inline]
pub(super) fn column(letter: i8) -> usize {
    2 * (usize::from(letter.unsigned_abs()) - 1) + usize::from(letter < 0)
}

/// Where each generator sends each point. A word's letters act in the order written.
pub(super) struct Action {
    degree: usize,
    permutations: Vec<Vec<u32>>,
}

impl Action {
    /// `image` takes a point and a [`column`].
    pub fn new(rank: usize, degree: usize, image: impl Fn(usize, usize) -> u32) -> Self {
        let of_generator = |index| (0..degree).map(|point| image(point, 2 * index)).collect();
        Self { degree, permutations: (0..rank).map(of_generator).collect() }
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The action of a presentation of rank 2, where this is that of its image under `map`.
    pub fn pulled_back(self, map: &Automorphism) -> Self {
        let images = map.images().iter();
        let of_word = images.map(|word| self.of(word.letters().iter().map(|it| it.token())));
        Self { permutations: of_word.collect(), ..self }
    }

    /// The permutations of all the generators of `whole`, where these are those of the `kept` ones.
    /// In some order, each of the others is the only new letter of a relator.
    pub fn extended(mut self, kept: &[usize], whole: &Balanced) -> Vec<Vec<u32>> {
        let known = std::mem::replace(&mut self.permutations, vec![Vec::new(); whole.rank()]);
        kept.iter().zip(known).for_each(|(&index, images)| self.permutations[index] = images);
        loop {
            let is_new = |letter: i8| self.permutations[column(letter) / 2].is_empty();
            let definition = whole.relators().find_map(|word| {
                let mut places = (0..word.len()).filter(|&at| is_new(word[at]));
                places.next().filter(|_| places.next().is_none()).map(|at| (word, at))
            });
            let Some((word, at)) = definition else { return self.permutations };
            let rest = self.of(word[at + 1..].iter().chain(&word[..at]).copied());
            let images = if word[at] < 0 { rest } else { inverse(&rest) };
            self.permutations[column(word[at]) / 2] = images;
        }
    }

    /// The permutation of a word.
    fn of(&self, word: impl Iterator<Item = i8>) -> Vec<u32> {
        let columns: Vec<Vec<u32>> =
            self.permutations.iter().flat_map(|images| [images.clone(), inverse(images)]).collect();
        let mut points: Vec<u32> = (0..self.degree as u32).collect();
        for images in word.map(|letter| &columns[column(letter)]) {
            points.iter_mut().for_each(|point| *point = images[*point as usize]);
        }
        points
    }
}

fn inverse(images: &[u32]) -> Vec<u32> {
    let mut sources = vec![0; images.len()];
    (0..).zip(images).for_each(|(point, &image)| sources[image as usize] = point);
    sources
}
