"""The lab computer's nodes take poses, and give each robot its surroundings and radio. All modules are private."""
