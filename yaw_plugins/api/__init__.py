"""The `Host` and its configuration. Internal: `yaw_plugins` exports what is public."""
