utsd(8) "uts" "UTS for Linux"

; SPDX-License-Identifier: GPL-2.0-only

# NAME

utsd - the process that is a running UTS system

# SYNOPSIS

*utsd* [*--foreground*] [*--as* _NAME_] [*-o* _KEY_=_VALUE_]... _DIR_

# DESCRIPTION

*uts up* starts *utsd*, which returns once the system in _DIR_ is ready, unless
it is to stay in the foreground. The settings are those of *uts-up*(1). Its errors
start with _NAME_.

SIGTERM, SIGINT and SIGHUP log everybody off and stop it, as *uts down* does.

To have systemd keep your own system up:

```
systemctl --user enable --now uts
```

# SEE ALSO

*uts*(1), *uts-up*(1), *loginctl*(1) for *enable-linger*
