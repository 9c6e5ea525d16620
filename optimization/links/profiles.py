"""Radios, batteries and surroundings by name. They only supply defaults; docs/radios.md gives their sources."""

import math
from collections.abc import Mapping
from typing import NamedTuple


class Profile(NamedTuple):
    """`sending` is mA by dBm, and `sensitivity` dBm by spreading factor, under 0 for a radio that has none."""

    label: str
    frequency: float
    tx_power: float
    sending: Mapping[float, float]
    rx_current: float
    sensitivity: Mapping[int, float]

    @property
    def is_lora(self) -> bool:
        return 0 not in self.sensitivity


PROFILES = {
    "at86rf231": Profile("AT86RF231 (802.15.4)", 2440, 3, {3: 14}, 12.3, {0: -101}),
    "cc2420": Profile("CC2420 (802.15.4)", 2440, 0, {-10: 11, -5: 14, 0: 17.4}, 18.8, {0: -95}),
    "nrf52840": Profile("nRF52840 (802.15.4)", 2440, 0, {0: 4.8}, 4.6, {0: -100}),
    "sx1276": Profile(
        "SX1276 (LoRa)",
        868,
        13,
        {7: 20, 13: 29, 17: 87, 20: 120},
        10.8,
        {7: -123, 8: -126, 9: -129, 10: -132, 11: -133, 12: -136},
    ),
    "sx1262": Profile("SX1262 (LoRa)", 868, 22, {22: 118}, 4.6, {7: -124, 12: -137}),
}


class Cell(NamedTuple):
    label: str
    mah: float
    voltage: float
    self_discharge: float
    """Per cent of the capacity a year."""


CELLS = {
    "aa_alkaline": Cell("2 × AA alkaline", 2400, 3.0, 3),
    "aa_lithium": Cell("2 × AA lithium", 3000, 3.0, 1),
    "aaa_alkaline": Cell("2 × AAA alkaline", 1000, 3.0, 3),
    "cr2032": Cell("CR2032 coin cell", 225, 3.0, 1),
    "cr123a": Cell("CR123A", 1500, 3.0, 1),
    "er14505": Cell("ER14505 (Li-SOCl₂, AA)", 2600, 3.6, 1),
    "er34615": Cell("ER34615 (Li-SOCl₂, D)", 17000, 3.6, 1),
    "li18650": Cell("18650 lithium-ion", 3000, 3.7, 25),
}


class Environment(NamedTuple):
    label: str
    exponent: float
    shadowing: float


ENVIRONMENTS = {
    "free_space": Environment("Free space", 2.0, 2.0),
    "open": Environment("Open ground", 3.0, 4.0),
    "crops": Environment("Crops or vines", 3.6, 6.0),
    "forest": Environment("Forest", 4.0, 7.0),
    "urban": Environment("Town", 3.5, 8.0),
    "rooms": Environment("Indoors, walls drawn", 2.8, 5.0),
    "indoor": Environment("Indoors, no walls drawn", 4.0, 7.0),
}


def lora_airtime(payload: int, spreading_factor: int) -> float:
    """Seconds, at 125 kHz and 4/5, with 8 symbols of preamble, a header and a checksum."""
    bits_a_block = 4 * (spreading_factor - (2 if spreading_factor >= 11 else 0))
    blocks = max(0, math.ceil((8 * payload - 4 * spreading_factor + 44) / bits_a_block))
    return (8 + 4.25 + 8 + 5 * blocks) * 2**spreading_factor / 125e3


def oqpsk_airtime(payload: int) -> float:
    """Seconds for IEEE 802.15.4 at 250 kbit/s, with six bytes of preamble, delimiter and length."""
    return (payload + 6) * 8 / 250e3
