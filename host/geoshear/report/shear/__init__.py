"""What a report and an export say of direct shear alone."""
