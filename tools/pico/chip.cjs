// One boot of an RP2040, from power-up to its next reset. emulator.py starts it, with the boot ROM
// on standard input:  node chip.cjs FLASH_FD USB_FD INSTRUMENT_FD power|watchdog
"use strict";

const fs = require("node:fs");
const { BasePeripheral, RP2040 } = require("rp2040js");
const { attachFlash } = require("./flash.cjs");
const { attachInstrument, attachUsb } = require("./ports.cjs");

const RESET_STATUS = 75; // as in emulator.py
const CYCLE_NANOS = 1e9 / 125e6;
const VECTOR_TABLE = 0x10000100; // after the loader that sets the flash chip up
const WATCHDOG = 0x40058;
const RING_OSCILLATOR = 0x40060;
const RANDOM_BIT = 0x1c;
const BUSY_SLICE_NANOS = 1e6;
const IDLE_SLICE_NANOS = 5e6;
const MOST_LAG_MS = 1000;

/** Its jitter is `os.urandom`, from which the firmware names its boots and its log. */
class RingOscillator extends BasePeripheral {
  /**
   * @param {number} offset
   * @returns {number}
   */
  readUint32(offset) {
    return offset === RANDOM_BIT ? Number(Math.random() < 0.5) : super.readUint32(offset);
  }
}

/**
 * @param {number} flash A descriptor.
 * @param {boolean} byWatchdog What `machine.reset_cause` is to say.
 * @returns {RP2040}
 */
function powerUp(flash, byWatchdog) {
  const chip = new RP2040();
  const ignore = () => {};
  // rp2040js only logs the instruction that sends an event, so the next wait for one would not end.
  /** @type {(part: string, message: string) => void} */
  const info = (_, message) => void (chip.core.eventRegistered ||= message === "SEV");
  chip.logger = { debug: ignore, info, warn: ignore, error: ignore };
  console.warn = ignore; // about the mailbox of the second core, which is not emulated
  chip.loadBootrom(new Uint32Array(Uint8Array.from(fs.readFileSync(0)).buffer));
  attachFlash(chip, flash);
  chip.peripherals[RING_OSCILLATOR] = new RingOscillator(chip, "ROSC");
  chip.peripherals[WATCHDOG].reason = Number(byWatchdog);
  chip.peripherals[WATCHDOG].onWatchdogTrigger = () => process.exit(RESET_STATUS);
  for (const pio of chip.pio) pio.run = ignore; // `runSlice` steps them, in emulated time
  chip.core.VTOR = VECTOR_TABLE;
  chip.core.reset();
  return chip;
}

/**
 * Run for a few emulated milliseconds. Time asleep costs nothing.
 * @param {RP2040} chip
 */
function runSlice(chip) {
  const { clock, core, pio } = chip;
  const [first, second] = pio;
  const began = clock.nanos;
  while (clock.nanos < began + BUSY_SLICE_NANOS) {
    if (core.waiting) {
      clock.tick(Math.min(clock.nextAlarm ? clock.nanosToNextAlarm : Infinity, IDLE_SLICE_NANOS));
      continue;
    }
    clock.tick(core.executeInstruction() * CYCLE_NANOS);
    if (!first.stopped) first.step();
    if (!second.stopped) second.step();
  }
}

function main() {
  const [flash, usb, instrument] = process.argv.slice(2, 5).map(Number);
  const chip = powerUp(flash, process.argv[5] === "watchdog");
  const readUsb = attachUsb(chip, usb);
  attachInstrument(chip, instrument);
  const parent = process.ppid;
  const neverWoken = new Int32Array(new SharedArrayBuffer(4));
  let origin = performance.now();
  while (process.ppid === parent) {
    readUsb();
    runSlice(chip);
    const ahead = chip.clock.nanos / 1e6 - (performance.now() - origin);
    if (ahead > 0) Atomics.wait(neverWoken, 0, 0, ahead);
    // A short lag is made up while the chip sleeps. Making up a long one would race its clock.
    else if (-ahead > MOST_LAG_MS) origin += -ahead - MOST_LAG_MS;
  }
}

main();
