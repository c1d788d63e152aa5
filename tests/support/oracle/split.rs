//! Y = tangent part + C + D + E, with dense projectors.

use super::{Mat, Ten};

#[derive(Clone)]
pub struct Split {
    pub tangent: Ten,
    /// n1×n2×r2.
    pub c: Ten,
    /// n1×n2×n3.
    pub d: Ten,
    /// r1×n2×n3.
    pub e: Ten,
    /// X1'.
    pub x1: Mat,
    /// X3''.
    pub x3: Mat,
}

impl Split {
    /// From a minimal train.
    pub fn from_cores(x1: &Mat, x2: &Ten, x3: &Mat, y: &Ten) -> Self {
        let (first, last) = (x1.basis(), x3.t().basis().t());
        let core = x2.between(&first.t().times(x1), &x3.times(&last.t()));
        Self::from_frames(first, &core.right().basis(), &core.left().t().basis(), last, y)
    }

    /// From X1', X2'ᴿ, (X2''ᴸ)ᵀ and X3''.
    pub fn from_frames(x1: Mat, columns: &Mat, rows: &Mat, x3: Mat, y: &Ten) -> Self {
        let off_left = |y: &Ten| Ten::new(y.shape, y.left().off(&x1).data);
        let off_right = |y: &Ten| y.plus(-1.0, &y.before(&x3.t()).before(&x3));
        let (c, d, e) =
            (off_left(&y.before(&x3.t())), off_left(&off_right(y)), off_right(&y.after(&x1.t())));
        let c = Ten::new(c.shape, c.left().t().off(rows).t().data);
        let e = Ten::new(e.shape, e.right().off(columns).data);
        let tangent = y.plus(-1.0, &c.before(&x3)).plus(-1.0, &d).plus(-1.0, &e.after(&x1));
        Self { tangent, c, d, e, x1, x3 }
    }

    /// [n1 − r1, n3 − r2].
    pub fn room(&self) -> [usize; 2] {
        [self.x1.rows - self.x1.cols, self.x3.cols - self.x3.rows]
    }

    pub fn omega(&self, spare: [usize; 2]) -> f64 {
        let share = |side: usize| {
            if self.room()[side] == 0 { 1.0 } else { spare[side] as f64 / self.room()[side] as f64 }
        };
        share(0).max(share(1)).sqrt()
    }

    pub fn starts_with_u(&self, [s1, s2]: [usize; 2]) -> bool {
        s2 * self.room()[0].max(1) > s1 * self.room()[1].max(1)
    }

    /// [Cᴸ, dᴸ].
    pub fn u_matrix(&self, d: &Ten) -> Mat {
        self.c.left().beside(&d.left())
    }

    /// [Eᴿ; dᴿ]ᵀ.
    pub fn v_matrix(&self, d: &Ten) -> Mat {
        self.e.right().t().beside(&d.right().t())
    }

    pub fn eta(&self, u1: &Mat, v3: &Mat) -> f64 {
        let (u, v) = (u1.t(), v3.t());
        self.c.after(&u).energy() + self.d.between(&u, &v).energy() + self.e.before(&v).energy()
    }

    /// β(share), which no η exceeds.
    pub fn beta(&self, [s1, s2]: [usize; 2], share: f64) -> f64 {
        self.u_matrix(&self.d.scaled(share.sqrt())).top(s1)
            + self.v_matrix(&self.d.scaled((1.0 - share).sqrt())).top(s2)
    }

    /// The terms of new rank, for these directions.
    pub fn new_rank_part(&self, u1: &Mat, v3: &Mat) -> Ten {
        let (c, e) = (self.c.after(&u1.t()), self.e.before(&v3.t()));
        let d = self.d.between(&u1.t(), &v3.t());
        c.between(u1, &self.x3).plus(1.0, &d.between(u1, v3)).plus(1.0, &e.between(&self.x1, v3))
    }
}
