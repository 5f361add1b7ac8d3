package dev.stoa.node.tablet;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/** The snapshots that open reads use, which the garbage collector must leave whole. Thread-safe. */
public final class Pins {
  private static final class Pin {
    final long tabletId;
    final long snapshot;

    Pin(long tabletId, long snapshot) {
      this.tabletId = tabletId;
      this.snapshot = snapshot;
    }
  }

  private final Set<Pin> pins = ConcurrentHashMap.newKeySet();

  /** Returns the oldest pinned snapshot of each tablet that has one. */
  public Map<Long, Long> oldest() {
    return pins.stream()
        .collect(Collectors.toMap(pin -> pin.tabletId, pin -> pin.snapshot, Math::min));
  }

  /** Returns what removes the pin, and may be run more than once. */
  Runnable add(long tabletId, long snapshot) {
    Pin pin = new Pin(tabletId, snapshot);
    pins.add(pin);
    return () -> pins.remove(pin);
  }
}
