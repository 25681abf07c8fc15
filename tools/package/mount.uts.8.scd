mount.uts(8) "uts" "UTS for Linux"

; SPDX-License-Identifier: GPL-2.0-only

# NAME

mount.uts - mount a Sigma tape image, an RBM disk or a stopped UTS system

# SYNOPSIS

*mount -t uts* [*-o* _OPTIONS_] _SOURCE_ _DIR_

# DESCRIPTION

*mount*(8) runs this for the type *uts*, also from _/etc/fstab_. It does what
*uts mount* does, with the same options.

*mount*(8) looks for it in _/sbin_ alone. If it was installed under another
prefix than _/usr_, link it from there.

# SEE ALSO

*uts-mount*(1), *fusermount3*(1)
