"""Named structures, and the intracranial volume."""
