// The flash chip, kept in a file. rp2040js can only read flash, so the boot ROM's routines that
// write it are replaced by traps.
"use strict";

const fs = require("node:fs");

/** @typedef {import("rp2040js").RP2040} RP2040 */

const TABLE_POINTER = 0x14; // to the ROM's list of two-letter names and their routines
const UNDEFINED_INSTRUCTION = 0xde00; // its low byte reaches `onBreak`
const RETURN = 0x4770; // bx lr
const ERASE = 1;
const PROGRAM = 2;

/**
 * Every change is in the file before the next instruction runs, so a kill is a power cut.
 * @param {RP2040} chip With its boot ROM loaded.
 * @param {number} file A descriptor.
 */
function attachFlash(chip, file) {
  const size = fs.readSync(file, chip.flash, 0, chip.flash.length, 0);
  replaceRoutine(chip, "RE", [UNDEFINED_INSTRUCTION | ERASE, RETURN]);
  replaceRoutine(chip, "RP", [UNDEFINED_INSTRUCTION | PROGRAM, RETURN]);
  replaceRoutine(chip, "EX", [RETURN]); // it would wait for a flash chip to answer

  chip.onBreak = (code) => {
    if (code !== ERASE && code !== PROGRAM) {
      throw new Error(`The processor halted at 0x${chip.core.PC.toString(16)}.`);
    }
    const [start, second, third] = chip.core.registers;
    const length = code === ERASE ? second : third;
    if (start + length > size) throw new Error("A write goes beyond the end of the flash.");
    for (let i = 0; i < length; i++) {
      if (code === ERASE) chip.flash[start + i] = 0xff;
      else chip.flash[start + i] &= chip.readUint8(second + i); // programming only clears bits
    }
    fs.writeSync(file, chip.flash, start, length, start);
  };
}

/**
 * @param {RP2040} chip
 * @param {string} name
 * @param {number[]} instructions
 */
function replaceRoutine(chip, name, instructions) {
  const rom = new Uint16Array(chip.bootrom.buffer);
  const wanted = Buffer.from(name).readUint16LE();
  for (let entry = rom[TABLE_POINTER / 2] / 2; rom[entry]; entry += 2) {
    if (rom[entry] === wanted) return rom.set(instructions, rom[entry + 1] >> 1);
  }
  throw new Error(`The boot ROM has no routine ${name}.`);
}

module.exports = { attachFlash };
