# SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note
---
name: uts
protocol: genetlink-c
uapi-header: uts/uapi_netlink.h
c-family-name: uts-genl-name
c-version-name: uts-genl-version
doc: Settings, statistics and events of the lines, RADs, counters and levels of uts.ko.

definitions:
  -
    name: event
    type: enum
    entries:
      - lost
      - line-opened
      - line-closed
      - carrier-up
      - carrier-down
      - break
      - overrun
      - line-set
      - rad-error
      - rad-set
      - counter-set
      - data-discarded

attribute-sets:
  -
    name: uts
    name-prefix: uts-a-
    enum-name: uts-attribute
    attributes:
      -
        name: pad
        type: pad
      -
        name: id
        type: u32
        doc: The number of a line, a RAD, a counter or a level.
      -
        name: state
        type: u32
        doc: enum uts_line_state, or enum uts_level_state.
      -
        name: paced
        type: u32
        checks: {max: 1}
      -
        name: cable
        type: u32
        doc: The line at the other end, or 0xffffffff.
      -
        name: carrier
        type: u32
        checks: {max: 1}
      -
        name: parity-fault
        type: nest
        nested-attributes: fault
      -
        name: loss-fault
        type: nest
        nested-attributes: fault
      -
        name: rpm
        type: u32
        checks: {min: 60, max: 30000}
      -
        name: protect
        type: u32
        checks: {max: 65535}
      -
        name: bad-sector
        type: u32
        doc: A sector, or 0xffffffff.
      -
        name: read-fault
        type: nest
        nested-attributes: fault
      -
        name: write-fault
        type: nest
        nested-attributes: fault
      -
        name: corrupt-fault
        type: nest
        nested-attributes: fault
      -
        name: hz
        type: u32
        checks: {max: 10000}
      -
        name: baud
        type: u32
      -
        name: format
        type: string
      -
        name: modem
        type: u32
        doc: TIOCM_* bits.
      -
        name: tx
        type: u64
        doc: Like the other character counts, only for CAP_NET_ADMIN or the owner.
      -
        name: rx
        type: u64
      -
        name: calls
        type: u64
      -
        name: breaks
        type: u64
      -
        name: parity-errors
        type: u64
      -
        name: framing-errors
        type: u64
      -
        name: overruns
        type: u64
      -
        name: lost
        type: u64
      -
        name: model
        type: u32
      -
        name: tracks
        type: u32
      -
        name: track-sectors
        type: u32
      -
        name: reads
        type: u64
      -
        name: writes
        type: u64
      -
        name: checks
        type: u64
      -
        name: sectors
        type: u64
      -
        name: errors
        type: u64
      -
        name: wait-ns
        type: u64
      -
        name: transfer-ns
        type: u64
      -
        name: pulses
        type: u64
      -
        name: zeros
        type: u64
      -
        name: enabled
        type: u32
      -
        name: connected
        type: u32
      -
        name: taken
        type: u64
      -
        name: missed
        type: u64
      -
        name: latency-max-ns
        type: u64
      -
        name: event
        type: u32
        enum: event
      -
        name: time
        type: u64
        doc: Nanoseconds on CLOCK_MONOTONIC.
      -
        name: bus
        type: u32
        doc: The RS-485 bus, from 1 to 255, or 0xffffffff.
      -
        name: ring
        type: u32
        checks: {max: 1}
      -
        name: flip-fault
        type: nest
        nested-attributes: fault
      -
        name: flip-mask
        type: u32
        doc: Bit 0 is the first data bit.
        checks: {min: 1, max: 1023}
      -
        name: error-rate
        type: u32
        doc: Flipped bits in a thousand million.
        checks: {max: 1000000000}
      -
        name: seed
        type: u32
      -
        name: noise-fault
        type: nest
        nested-attributes: fault
      -
        name: overrun-fault
        type: nest
        nested-attributes: fault
      -
        name: stall-fault
        type: nest
        nested-attributes: fault
      -
        name: stall-us
        type: u32
        checks: {max: 60000000}
      -
        name: collisions
        type: u64
      -
        name: owner
        type: u32
        doc: The user of a private line, or 0xffffffff.
  -
    name: fault
    name-prefix: uts-fault-
    enum-name: uts-fault-attribute
    attributes:
      -
        name: count
        type: u32
        doc: How many times the fault will still fire.
      -
        name: every
        type: u32
        doc: It fires once in this many operations.
        checks: {min: 1}

operations:
  name-prefix: uts-cmd-
  enum-name: uts-command
  list:
    -
      name: line-get
      doc: Get one line, or all of them.
      attribute-set: uts
      do:
        request:
          attributes: [id]
        reply: &line-reply
          attributes: [id, state, owner, baud, format, modem, paced, cable, bus,
                       carrier, ring, parity-fault, loss-fault, flip-fault,
                       flip-mask, error-rate, seed, noise-fault, overrun-fault,
                       stall-fault, stall-us, tx, rx, calls, breaks, parity-errors,
                       framing-errors, overruns, lost, collisions]
      dump:
        reply: *line-reply
    -
      name: line-set
      doc: Change a line. It needs CAP_NET_ADMIN, or the owner of a private line.
      attribute-set: uts
      do:
        request:
          attributes: [id, paced, cable, bus, carrier, ring, parity-fault,
                       loss-fault, flip-fault, flip-mask, error-rate, seed,
                       noise-fault, overrun-fault, stall-fault, stall-us]
    -
      name: rad-get
      doc: Get one RAD, or all of them.
      attribute-set: uts
      do:
        request:
          attributes: [id]
        reply: &rad-reply
          attributes: [id, paced, rpm, protect, bad-sector, read-fault,
                       write-fault, corrupt-fault, model, tracks, track-sectors,
                       reads, writes, checks, sectors, errors, wait-ns,
                       transfer-ns]
      dump:
        reply: *rad-reply
    -
      name: rad-set
      doc: Change a RAD.
      attribute-set: uts
      flags: [admin-perm]
      do:
        request:
          attributes: [id, paced, rpm, protect, bad-sector, read-fault,
                       write-fault, corrupt-fault]
    -
      name: counter-get
      doc: Get one counter, or all of them.
      attribute-set: uts
      do:
        request:
          attributes: [id]
        reply: &counter-reply
          attributes: [id, hz, pulses, zeros]
      dump:
        reply: *counter-reply
    -
      name: counter-set
      doc: Change the rate of a counter that is not in use.
      attribute-set: uts
      flags: [admin-perm]
      do:
        request:
          attributes: [id, hz]
    -
      name: level-get
      doc: Get one level, or all of them.
      attribute-set: uts
      do:
        request:
          attributes: [id]
        reply: &level-reply
          attributes: [id, state, enabled, connected, taken, missed,
                       latency-max-ns]
      dump:
        reply: *level-reply
    -
      name: level-trigger
      doc: Signal a level.
      attribute-set: uts
      flags: [admin-perm]
      do:
        request:
          attributes: [id]
    -
      name: event
      doc: Something has happened to the object with this id.
      attribute-set: uts
      mcgrp: events
      event:
        attributes: [event, id, time]

mcast-groups:
  list:
    -
      name: events
