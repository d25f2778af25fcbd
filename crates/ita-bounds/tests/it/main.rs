mod case;
mod formulas;
mod notes;
mod runs;
