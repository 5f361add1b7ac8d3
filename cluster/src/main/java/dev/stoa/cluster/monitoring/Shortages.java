package dev.stoa.cluster.monitoring;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.admission.Capacity;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sums up overload in one line now and then, since a line for each refusal would add to it. */
final class Shortages {
  static final Duration PERIOD = Duration.ofSeconds(30);

  private static final Logger log = LoggerFactory.getLogger(Shortages.class);

  private record Counts(long refusals, long evictions) {}

  @GuardedBy("this")
  private final Map<Capacity, Counts> logged = new LinkedHashMap<>();

  synchronized void add(Capacity capacity) {
    logged.put(capacity, new Counts(0, 0));
  }

  synchronized void log() {
    List<String> news = new ArrayList<>();
    for (Map.Entry<Capacity, Counts> entry : logged.entrySet()) {
      Capacity capacity = entry.getKey();
      Counts now = new Counts(capacity.refusals(), capacity.evictions());
      Counts before = entry.setValue(now);
      if (!now.equals(before)) {
        news.add(
            "%s (%s refused, %s evicted)"
                .formatted(
                    capacity.name(),
                    now.refusals() - before.refusals(),
                    now.evictions() - before.evictions()));
      }
    }
    if (!news.isEmpty()) {
      log.warn("In {} s the server ran short of {}", PERIOD.toSeconds(), String.join(", ", news));
    }
  }
}
