//go:build unix && !linux

package outside

import "syscall"

// endWithParent has no means here. If bellmark is killed, the program sees its input end.
func endWithParent(*syscall.SysProcAttr) {}
