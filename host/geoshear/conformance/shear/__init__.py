"""The checks of direct shear alone (D5321, D6243)."""
