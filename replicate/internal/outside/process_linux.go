package outside

import "syscall"

// endWithParent covers the case in which bellmark is killed, and can stop nothing itself.
func endWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGKILL }
