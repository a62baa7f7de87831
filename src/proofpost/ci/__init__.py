"""Implements the GitHub Action. action.yml only installs it and hands over its inputs."""
