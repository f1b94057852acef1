"""What a finished run tells beyond its answer, worked out when it is first asked for."""
