package dev.stoa.it.model;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.io.OutputStream;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Options;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RemoteIterator;
import org.apache.hadoop.fs.Syncable;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.util.Progressable;

/** A real HDFS client that fails one chosen call. Hadoop makes it, so its plan is static. */
public final class FaultyFileSystem extends DistributedFileSystem {
  static final Map<String, String> SETTINGS =
      Map.of("hadoop.fs.hdfs.impl", FaultyFileSystem.class.getName());

  enum Call {
    CREATE,
    WRITE,
    SYNC,
    CLOSE,
    OPEN,
    READ,
    LIST,
    DELETE,
    RENAME
  }

  enum Timing {
    BEFORE_ITS_EFFECT,
    /** The call is carried out, and its reply is lost. */
    AFTER_ITS_EFFECT
  }

  /** The call of a kind that follows so many others of that kind, by any server. */
  record Fault(Call call, int number, Timing timing) {}

  /** Counts calls, and fails at most one. Thread-safe. */
  static final class Plan {
    private final Fault fault;
    private final Map<Call, Integer> counts = new EnumMap<>(Call.class);
    private volatile Path victim;

    /** Takes null for no fault. */
    Plan(Fault fault) {
      this.fault = fault;
    }

    synchronized int count(Call call) {
      return counts.getOrDefault(call, 0);
    }

    /** Returns the file whose call has failed, or null. */
    Path victim() {
      return victim;
    }

    private synchronized Timing next(Call call, Path path) {
      int number = counts.merge(call, 1, Integer::sum) - 1;
      if (fault == null || fault.call() != call || fault.number() != number) {
        return null;
      }
      victim = path;
      return fault.timing();
    }
  }

  private interface Work<T> {
    T run() throws IOException;
  }

  private interface Action {
    void run() throws IOException;
  }

  private static volatile Plan plan = new Plan(null);

  static void follow(Plan next) {
    plan = next;
  }

  @Override
  public FSDataOutputStream create(
      Path path,
      FsPermission permission,
      EnumSet<CreateFlag> flags,
      int bufferSize,
      short replication,
      long blockSize,
      Progressable progress,
      Options.ChecksumOpt checksum)
      throws IOException {
    FSDataOutputStream real =
        call(
            Call.CREATE,
            path,
            () ->
                super.create(
                    path,
                    permission,
                    flags,
                    bufferSize,
                    replication,
                    blockSize,
                    progress,
                    checksum));
    return new FSDataOutputStream(new Output(path, real), null);
  }

  @Override
  public FSDataInputStream open(Path path, int bufferSize) throws IOException {
    FSDataInputStream real = call(Call.OPEN, path, () -> super.open(path, bufferSize));
    return new HdfsDataInputStream((DFSInputStream) real.getWrappedStream()) {
      @Override
      public void readFully(long position, byte[] target, int offset, int length)
          throws IOException {
        act(Call.READ, path, () -> super.readFully(position, target, offset, length));
      }
    };
  }

  @Override
  public RemoteIterator<FileStatus> listStatusIterator(Path path) throws IOException {
    return call(Call.LIST, path, () -> super.listStatusIterator(path));
  }

  @Override
  public boolean delete(Path path, boolean recursive) throws IOException {
    return call(Call.DELETE, path, () -> super.delete(path, recursive));
  }

  @Override
  public boolean rename(Path from, Path to) throws IOException {
    return call(Call.RENAME, to, () -> super.rename(from, to));
  }

  @CanIgnoreReturnValue
  private static <T> T call(Call call, Path path, Work<T> work) throws IOException {
    // A server that cannot read the cluster's identity rightly refuses to start.
    Timing timing = path.getName().endsWith(".identity") ? null : plan.next(call, path);
    T result = timing == Timing.BEFORE_ITS_EFFECT ? null : work.run();
    if (timing != null) {
      throw new IOException("Injected fault");
    }
    return result;
  }

  private static void act(Call call, Path path, Action action) throws IOException {
    call(
        call,
        path,
        () -> {
          action.run();
          return path;
        });
  }

  /** As after a real failure, it cannot even be closed: the file stays open under its lease. */
  private static final class Output extends OutputStream implements Syncable {
    private final Path path;
    private final FSDataOutputStream real;
    private boolean broken;

    Output(Path path, FSDataOutputStream real) {
      this.path = path;
      this.real = real;
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      try {
        guarded(Call.WRITE, () -> real.write(bytes, offset, length));
      } catch (IOException e) {
        real.hflush(); // Else the write's effect would never leave the client's buffer.
        throw e;
      }
    }

    @Override
    public void hflush() throws IOException {
      guarded(Call.SYNC, real::hflush);
    }

    @Override
    public void hsync() throws IOException {
      guarded(Call.SYNC, real::hsync);
    }

    @Override
    public void close() throws IOException {
      guarded(Call.CLOSE, real::close);
    }

    private void guarded(Call call, Action action) throws IOException {
      if (broken) {
        throw new IOException("The stream has failed");
      }
      broken = true;
      act(call, path, action);
      broken = false;
    }
  }
}
