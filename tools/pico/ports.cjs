// The chip's two serial lines: USB to a pseudo-terminal, and UART 0 to the simulated SPN1.
"use strict";

const fs = require("node:fs");
const { USBCDC } = require("rp2040js");

/** @typedef {import("rp2040js").RP2040} RP2040 */

const UART_TX_INTERRUPT = 1 << 5;
const BITS_PER_BYTE = 10;

/**
 * @param {RP2040} chip
 * @param {number} terminal A descriptor that does not block.
 * @returns {() => void} Passes on what the host has written. Call it often.
 */
function attachUsb(chip, terminal) {
  const cdc = new USBCDC(chip.usbCtrl);
  const packet = Buffer.alloc(64);
  let connected = false;
  cdc.onDeviceConnected = () => (connected = true);
  cdc.onSerialData = (data) => unlessBusy(() => fs.writeSync(terminal, data));
  return () => {
    while (connected && cdc.txFIFO.size - cdc.txFIFO.itemCount >= packet.length) {
      const count = unlessBusy(() => fs.readSync(terminal, packet));
      if (!count) return;
      // The last byte starts the transfer, so that they all go in one packet.
      packet.subarray(0, count - 1).forEach((byte) => cdc.txFIFO.push(byte));
      cdc.sendSerialByte(packet[count - 1]);
    }
  };
}

/**
 * The chip stands still while the instrument is asked, and the answer comes in emulated time.
 * So a busy computer cannot make a reply late.
 * @param {RP2040} chip
 * @param {number} socket Takes a byte, and gives a JSON list: [seconds of delay, answer in hex].
 */
function attachInstrument(chip, socket) {
  const uart = chip.uart[0];
  /** @type {number[]} */
  const onTheWire = [];
  const byteNanos = () => (BITS_PER_BYTE * 1e9) / uart.baudRate;
  const arrival = chip.clock.createAlarm(() => {
    uart.feedByte(onTheWire.shift());
    if (onTheWire.length) arrival.schedule(byteNanos());
  });

  // rp2040js holds the transmit interrupt on for ever, and MicroPython never leaves its handler.
  uart.checkInterrupts = () =>
    chip.setInterrupt(uart.irq, Boolean(uart.interruptStatus & uart.interruptMask));

  uart.onByte = (byte) => {
    uart.interruptStatus |= UART_TX_INTERRUPT;
    uart.checkInterrupts();
    fs.writeSync(socket, Uint8Array.of(byte));
    const [delay, hex] = readList(socket);
    if (hex && !onTheWire.length) arrival.schedule(delay * 1e9 + 2 * byteNanos());
    onTheWire.push(...Buffer.from(hex, "hex"));
  };
}

/**
 * @param {number} socket
 * @returns {[number, string]}
 */
function readList(socket) {
  const piece = Buffer.alloc(1024);
  let text = "";
  while (!text.endsWith("]")) {
    const count = fs.readSync(socket, piece);
    if (!count) process.exit(); // emulator.py was killed
    text += piece.toString("ascii", 0, count);
  }
  return JSON.parse(text);
}

/**
 * @param {() => number} transfer
 * @returns {number} The bytes moved: none if there is nothing to read, or nobody reads.
 */
function unlessBusy(transfer) {
  try {
    return transfer();
  } catch (error) {
    if (error.code === "EAGAIN") return 0;
    throw error;
  }
}

module.exports = { attachInstrument, attachUsb };
