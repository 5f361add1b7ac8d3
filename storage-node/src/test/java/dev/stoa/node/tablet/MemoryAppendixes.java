package dev.stoa.node.tablet;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.appendix.AppendixStore;
import dev.stoa.cluster.hdfs.GrowingFile;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.MemoryFileStore;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.format.FileId;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/**
 * Appendix files in memory. As on HDFS, a crash keeps what was synced and some prefix of the rest,
 * and recovery stops the old writer. Any one call can be made to fail.
 */
public final class MemoryAppendixes {
  private final MemoryFileStore files;
  private final Map<Long, TreeMap<Long, File>> registered = new HashMap<>();
  private final Map<Long, Long> epochs = new HashMap<>();
  private final Map<Long, Runnable> beforeRecovery = new ConcurrentHashMap<>();
  private final Random tears = new Random(0);
  private int callsBeforeFault = -1;
  private boolean faultApplies;
  private int syncs;
  private boolean releaseFails;

  public MemoryAppendixes(MemoryFileStore files) {
    this.files = files;
  }

  /** Fails the call after this many more, either before or after it takes effect. */
  public synchronized void failAfter(int calls, boolean applied) {
    callsBeforeFault = calls;
    faultApplies = applied;
  }

  /** Returns whether the fault had yet to happen. */
  public synchronized boolean disarm() {
    boolean armed = callsBeforeFault >= 0;
    callsBeforeFault = -1;
    return armed;
  }

  /** Runs something once a tablet's next recovery has chosen its manifest. */
  public void beforeNextRecovery(long tabletId, Runnable work) {
    beforeRecovery.put(tabletId, work);
  }

  public synchronized int syncs() {
    return syncs;
  }

  public synchronized void failNextRelease() {
    releaseFails = true;
  }

  public synchronized int registeredFiles(long tabletId) {
    return registered.get(tabletId).size();
  }

  public synchronized AppendixStore store(long tabletId, long epoch) {
    epochs.merge(tabletId, epoch, Math::max);
    TreeMap<Long, File> queue = registered.computeIfAbsent(tabletId, unused -> new TreeMap<>());
    return new AppendixStore() {
      @Override
      public List<FileId> recover(long firstSequence) {
        Optional.ofNullable(beforeRecovery.remove(tabletId)).ifPresent(Runnable::run);
        return owned(
            () -> {
              queue.values().forEach(File::fence);
              return queue.tailMap(firstSequence).values().stream().map(file -> file.id).toList();
            });
      }

      @Override
      public GrowingFile create(long sequence, FileId id) {
        return owned(
            () -> {
              File earlier = queue.put(sequence, new File(id));
              assertThat(earlier == null ? id : earlier.id).isEqualTo(id);
              return queue.get(sequence);
            });
      }

      @Override
      public void release(long endSequence) {
        synchronized (MemoryAppendixes.this) {
          if (releaseFails) {
            releaseFails = false;
            throw Failure.of(ErrorCode.UNAVAILABLE, "Injected fault.");
          }
          queue.headMap(endSequence).clear();
        }
      }

      private <T> T owned(Supplier<T> work) {
        return call(
            () -> {
              if (epochs.get(tabletId) != epoch) {
                throw Failure.of(ErrorCode.STALE_ROUTE, "The tablet has a new owner.");
              }
              return work.get();
            });
      }
    };
  }

  @CanIgnoreReturnValue
  private synchronized <T> T call(Supplier<T> work) {
    boolean fails = callsBeforeFault >= 0 && callsBeforeFault-- == 0;
    T result = !fails || faultApplies ? work.get() : null;
    if (fails) {
      throw Failure.of(ErrorCode.UNAVAILABLE, "Injected fault.");
    }
    return result;
  }

  private final class File implements GrowingFile {
    private final FileId id;
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    private int synced;
    private boolean closed;

    File(FileId id) {
      this.id = id;
    }

    void fence() {
      if (!closed) {
        closed = true;
        files
            .files()
            .put(
                files.name(FileKind.APPENDIX, id),
                Arrays.copyOf(bytes.toByteArray(), tears.nextInt(synced, bytes.size() + 1)));
      }
    }

    @Override
    public void write(byte[] source, int offset, int length) {
      whileOpen(() -> bytes.write(source, offset, length));
    }

    @Override
    public void sync(TableOptions.Durability durability) {
      whileOpen(
          () -> {
            synced = bytes.size();
            syncs++;
          });
    }

    @Override
    public void close() {
      whileOpen(
          () -> {
            synced = bytes.size();
            fence();
          });
    }

    @Override
    public boolean hasLostCopy() {
      return false;
    }

    @Override
    public void abandon() {}

    private void whileOpen(Runnable work) {
      call(
          () -> {
            if (closed) {
              throw Failure.of(ErrorCode.UNAVAILABLE, "The file has been closed.");
            }
            work.run();
            return this;
          });
    }
  }
}
