"""What may be asked of each simulation. The gateway, the command and the docs all read these declarations."""
