package dev.stoa.node.evolution;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ErrorCode;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a node remembers between the steps of one try at an evolution. Thread-safe. */
final class Attempt {
  private static final Logger log = LoggerFactory.getLogger(Attempt.class);

  private record Slot(Class<?> type, Object key) {}

  private final long id;
  private final List<Schema> schemas;
  private final Map<Slot, Object> memory = new ConcurrentHashMap<>();

  @GuardedBy("this")
  private int users;

  private volatile boolean ended;

  Attempt(long id, List<Schema> schemas) {
    this.id = id;
    this.schemas = List.copyOf(schemas);
  }

  static Failure forgotten() {
    return Failure.of(ErrorCode.STALE_ROUTE, "A node has lost its part of the job's work.");
  }

  long id() {
    return id;
  }

  /** Returns the schema of the input table at a position. */
  Schema schema(int table) {
    return schemas.get(table);
  }

  /**
   * Returns the one object of a class that is kept under a key, making it first if need be, which
   * must be quick. One that is {@link AutoCloseable} is closed once the attempt has ended.
   */
  <T> T remembered(Class<T> type, Object key, Supplier<T> first) {
    return type.cast(memory.computeIfAbsent(new Slot(type, key), unused -> first.get()));
  }

  /** Does some work during which nothing that is remembered is closed. */
  <T> T using(Supplier<T> work) {
    synchronized (this) {
      checkNotEnded();
      users++;
    }
    try {
      return work.get();
    } finally {
      synchronized (this) {
        users--;
        freeIfUnused();
      }
    }
  }

  void checkNotEnded() {
    if (ended) {
      throw forgotten();
    }
  }

  synchronized void end() {
    ended = true;
    freeIfUnused();
  }

  @GuardedBy("this")
  private void freeIfUnused() {
    if (!ended || users > 0) {
      return;
    }
    for (Object kept : memory.values()) {
      try {
        if (kept instanceof AutoCloseable resource) {
          resource.close();
        }
      } catch (Exception e) {
        log.warn("Cannot free what an evolution has kept", e);
      }
    }
    memory.clear();
  }
}
