"""What every other package needs: errors, limits, secrets, times, JSON, YAML, env files, files and HTTP."""
