"""Formulas: text → lexemes → tokens → tree → tape → native code. Text is never executed."""
