"""Nodes behind an MQTT broker, on JMRI's topics. See docs/mqtt.md.

It may import the loose modules of `drivers`, and no other driver.
"""

from hradlo.hw.drivers.mqtt.driver import MqttNodes

__all__ = ["MqttNodes"]
