"""The self-tuning classifier. docs/development.md has its five nouns."""
