package dev.stoa.core.file;

import dev.stoa.core.error.Failure;
import dev.stoa.core.key.KeyHash;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.FileId;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** Keeps files in a map, where a test can inspect and damage them. */
public final class MemoryFileStore implements FileStore {
  private final Map<String, byte[]> files = new ConcurrentHashMap<>();
  private final AtomicLong serials = new AtomicLong();
  private final AtomicInteger reads = new AtomicInteger();
  private volatile Thread victim;
  private int callsBeforeFault;
  private boolean faultApplies;

  /** Fails this thread's call after this many more, either before or after it takes effect. */
  public void failAfter(int calls, boolean applied) {
    callsBeforeFault = calls;
    faultApplies = applied;
    victim = Thread.currentThread();
  }

  /** Returns whether the fault had yet to happen. */
  public boolean disarm() {
    boolean armed = victim != null;
    victim = null;
    return armed;
  }

  /** Returns the live map from paths to contents. */
  public Map<String, byte[]> files() {
    return files;
  }

  /** Returns how many positioned reads there have been. */
  public int reads() {
    return reads.get();
  }

  @Override
  public FileId newId(long job) {
    return FileId.newBuilder()
        .setJob(job)
        .setSerial(KeyHash.mix(serials.incrementAndGet()))
        .build();
  }

  @Override
  public void write(FileKind kind, FileId id, List<ByteBuffer> contents) {
    ByteBuffer file = ByteBuffer.allocate(contents.stream().mapToInt(ByteBuffer::remaining).sum());
    contents.forEach(piece -> file.put(piece.duplicate()));
    call(
        () -> {
          if (files.putIfAbsent(name(kind, id), file.array()) != null) {
            throw new IllegalStateException(name(kind, id) + " was written twice");
          }
        });
  }

  @Override
  public OpenFile open(FileKind kind, FileId id) {
    call(() -> {});
    byte[] bytes = files.get(name(kind, id));
    if (bytes == null) {
      throw Damage.missing(name(kind, id), null);
    }
    return new OpenFile() {
      private volatile boolean closed;

      @Override
      public long length() {
        return bytes.length;
      }

      @Override
      public void read(long position, byte[] target, int offset, int length) {
        if (closed) {
          throw new IllegalStateException(name(kind, id) + " was read after it was closed");
        }
        reads.incrementAndGet();
        call(() -> System.arraycopy(bytes, (int) position, target, offset, length));
      }

      @Override
      public void close() {
        closed = true;
      }
    };
  }

  @Override
  public String name(FileKind kind, FileId id) {
    return kind.path(id);
  }

  private void call(Runnable effect) {
    if (Thread.currentThread().equals(victim) && callsBeforeFault-- == 0) {
      victim = null;
      if (faultApplies) {
        effect.run();
      }
      throw Failure.of(ErrorCode.UNAVAILABLE, "Injected fault.");
    }
    effect.run();
  }
}
