"""Files as people save them, turned into plain values. Any layer may import this one."""
