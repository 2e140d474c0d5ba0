"""The built-in plugins. They import only what a third party may, and are not a public API."""
