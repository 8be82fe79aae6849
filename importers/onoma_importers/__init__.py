"""Read sources and yield their records. These modules are internal, and know only Onoma's model."""
