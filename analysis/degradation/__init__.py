"""Lives from measurements that drift towards a threshold."""
