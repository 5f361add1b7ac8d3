package dev.stoa.cluster.lifecycle;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Things to close in the reverse of the order in which they were added. Thread-safe. */
public final class Resources implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Resources.class);

  private final Deque<AutoCloseable> resources = new ConcurrentLinkedDeque<>();

  @CanIgnoreReturnValue
  public <T extends AutoCloseable> T add(T resource) {
    resources.push(resource);
    return resource;
  }

  /** Closes each resource once. One that fails is logged, and keeps no other open. */
  @Override
  public void close() {
    for (AutoCloseable next = resources.poll(); next != null; next = resources.poll()) {
      try {
        next.close();
      } catch (Exception e) {
        log.warn("Cannot close {}", next, e);
      }
    }
  }
}
