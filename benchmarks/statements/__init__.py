"""The 12-lead reading, scored on patients that nothing was trained or tuned on."""
