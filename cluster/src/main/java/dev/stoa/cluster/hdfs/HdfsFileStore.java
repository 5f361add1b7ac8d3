package dev.stoa.cluster.hdfs;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.base.CharMatcher;
import com.google.common.base.Throwables;
import com.google.protobuf.Message;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.FileId;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.ObjLongConsumer;
import org.apache.hadoop.fs.BlockLocation;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.fs.CommonConfigurationKeysPublic;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.PathIsNotEmptyDirectoryException;
import org.apache.hadoop.fs.RemoteIterator;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.BlockMissingException;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.ipc.RemoteException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The files under one root on HDFS, through a client that nothing else shares. Thread-safe. */
public final class HdfsFileStore implements FileStore, AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(HdfsFileStore.class);

  private static final long HDFS_BLOCK_BYTES = 64L << 20;
  private static final int MAX_IDLE_STREAMS = 4096;

  /**
   * Nobody tells a node that a file has been collected. Ids are never reused, so it need not know.
   */
  private static final Duration IDLE_STREAM_LIFE = Duration.ofMinutes(10);

  /** Less than a client waits for a call, so that it hears the cause. */
  private static final Duration SAFE_MODE_PATIENCE = Duration.ofSeconds(45);

  private static final Duration SAFE_MODE_POLL = Duration.ofMillis(250);

  private final DistributedFileSystem hdfs;
  private final Path root;
  private final SecureRandom random = new SecureRandom();
  private final Room room = new Room(this);

  /** How many files are having their leases recovered. */
  private final AtomicInteger recoveries = new AtomicInteger();

  /** Spares a call to the NameNode for each read. Holds one reference to each stream. */
  private final Cache<Path, SharedStream> streams =
      Caffeine.newBuilder()
          .maximumSize(MAX_IDLE_STREAMS)
          .expireAfterAccess(IDLE_STREAM_LIFE)
          .executor(Runnable::run)
          .<Path, SharedStream>removalListener(
              (path, stream, cause) -> Objects.requireNonNull(stream).release())
          .build();

  private HdfsFileStore(DistributedFileSystem hdfs, Path root) {
    this.hdfs = hdfs;
    this.root = hdfs.makeQualified(root);
  }

  /** Makes a client. The first call that needs the NameNode shows whether it can be reached. */
  public static HdfsFileStore open(ClusterConfig config) {
    try {
      FileSystem hdfs = HadoopSettings.newClient(config.hdfsRoot(), config);
      return new HdfsFileStore((DistributedFileSystem) hdfs, new Path(config.hdfsRoot()));
    } catch (Failure e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.UNAVAILABLE,
          "Cannot use HDFS at %s: %s. Check the key '%s' and HADOOP_CONF_DIR.",
          config.hdfsRoot(),
          firstLine(e),
          ClusterConfig.HDFS_ROOT);
    }
  }

  /** Keeps HDFS's other users out of the root, where they could read past Stoa's rights. */
  public void makePrivate() {
    FsPermission own = new FsPermission("700");
    try {
      if (hdfs.getFileStatus(root).getPermission().toShort() != own.toShort()) {
        hdfs.setPermission(root, own);
      }
    } catch (IOException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.UNAVAILABLE,
          "Cannot close %s to other users: %s. Make the servers' user its owner.",
          root,
          firstLine(e));
    }
  }

  /** Returns the root's full URI. */
  public String root() {
    return root.toString();
  }

  @Override
  public FileId newId(long job) {
    return FileId.newBuilder().setJob(job).setSerial(random.nextLong()).build();
  }

  @Override
  public String name(FileKind kind, FileId id) {
    return path(kind, id).toString();
  }

  @Override
  public void write(FileKind kind, FileId id, List<ByteBuffer> contents) {
    write(path(kind, id), contents);
  }

  /** Writes a file whose id others may choose too. It appears whole, and the first writer wins. */
  public void writeMetadataIfAbsent(FileKind kind, FileId id, Message metadata) {
    Path path = path(kind, id);
    Path draft = path.suffix("." + HexFormat.of().toHexDigits(random.nextLong()));
    write(draft, List.of(ByteBuffer.wrap(FileEnvelope.wrap(kind, id, metadata))));
    try {
      if (!hdfs.rename(draft, path)) {
        hdfs.delete(draft, false);
      }
    } catch (IOException e) {
      throw failure("write", path, e);
    }
  }

  /** Writes a file as a draft, which the garbage collector takes for a file of the same job. */
  public Draft draft(FileKind kind, FileId id, Draft.Contents contents) {
    return Draft.write(
        new Drafts(), path(FileKind.DRAFT, newId(id.getJob())), path(kind, id), contents);
  }

  @Override
  public OpenFile open(FileKind kind, FileId id) {
    Path path = path(kind, id);
    while (true) {
      SharedStream stream = streams.get(path, this::openStream);
      if (stream.tryRetain()) { // Else it was evicted just now.
        return new Handle(path, stream);
      }
    }
  }

  @Override
  public void forget(FileKind kind, FileId id) {
    streams.invalidate(path(kind, id));
  }

  public boolean exists(FileKind kind, FileId id) {
    return exists(path(kind, id));
  }

  /** Returns false for a file that its writer has open, or died with. */
  public boolean isClosed(FileKind kind, FileId id) {
    try {
      return hdfs.isFileClosed(path(kind, id));
    } catch (IOException e) {
      throw readFailure(path(kind, id), e);
    }
  }

  /** Returns whether a file of this kind was ever written. */
  public boolean hasAny(FileKind kind) {
    return exists(new Path(root, kind.directory()));
  }

  /**
   * Gives the id and length of each file of a kind that exists throughout the call, and perhaps of
   * others. Passes over whatever has a name or place that Stoa would not have given it.
   */
  public void list(FileKind kind, ObjLongConsumer<FileId> visitor) {
    list(kind, kind.directory(), kind.depth(), visitor);
  }

  /** As {@link #list}, for the directory in which a file would lie. */
  public void listBeside(FileKind kind, FileId id, ObjLongConsumer<FileId> visitor) {
    list(kind, kind.parent(id), 0, visitor);
  }

  /** Only for the garbage collector. Returns whether the file existed. */
  public boolean delete(FileKind kind, FileId id) {
    Path path = path(kind, id);
    streams.invalidate(path);
    try {
      boolean existed = hdfs.delete(path, false);
      if (kind == FileKind.SEGMENTS) {
        deleteIfEmpty(path.getParent());
      }
      return existed;
    } catch (IOException e) {
      throw failure("delete", path, e);
    }
  }

  /** Returns the length of all files under the root. */
  public long storedBytes() {
    try {
      return hdfs.getContentSummary(root).getLength();
    } catch (IOException e) {
      throw failure("measure", root, e);
    }
  }

  @Override
  public void close() {
    streams.invalidateAll();
    try {
      hdfs.close();
    } catch (IOException e) {
      log.warn("Cannot close the client of {}", root, e);
    }
  }

  AtomicInteger recoveries() {
    return recoveries;
  }

  DistributedFileSystem hdfs() {
    return hdfs;
  }

  Path path(FileKind kind, FileId id) {
    return new Path(root, kind.path(id));
  }

  private void list(FileKind kind, String directory, int depth, ObjLongConsumer<FileId> visitor) {
    Path path = new Path(root, directory);
    try {
      RemoteIterator<FileStatus> children = hdfs.listStatusIterator(path);
      while (children.hasNext()) {
        FileStatus child = children.next();
        String name = child.getPath().getName();
        if (child.isFile()) {
          kind.parseName(name)
              .filter(id -> kind.path(id).equals(directory + "/" + name))
              .ifPresent(id -> visitor.accept(id, child.getLen()));
        } else if (child.isDirectory() && depth > 0) {
          list(kind, directory + "/" + name, depth - 1, visitor);
        }
      }
    } catch (FileNotFoundException e) {
      log.debug("No file has been written under {}", path);
    } catch (IOException e) {
      throw failure("list", path, e);
    }
  }

  private void deleteIfEmpty(Path directory) throws IOException {
    try {
      if (hdfs.listStatus(directory).length == 0) {
        hdfs.delete(directory, false);
      }
    } catch (FileNotFoundException | PathIsNotEmptyDirectoryException | RemoteException e) {
      log.debug("Another server has changed {} meanwhile", directory, e);
    }
  }

  private boolean exists(Path path) {
    try {
      return hdfs.exists(path);
    } catch (IOException e) {
      throw failure("look for", path, e);
    }
  }

  private void write(Path path, List<ByteBuffer> contents) {
    try {
      Streams.writeAndClose(
          outsideSafeMode(() -> createIfRoom(path)),
          out -> {
            for (ByteBuffer piece : contents) {
              out.write(piece.array(), piece.arrayOffset() + piece.position(), piece.remaining());
            }
          });
    } catch (IOException e) {
      room.failed(e);
      throw failure("write", path, e);
    }
  }

  private FSDataOutputStream createIfRoom(Path path) throws IOException {
    room.check();
    return create(path, /* overwrite= */ false);
  }

  /**
   * Closing the file syncs it, by SYNC_BLOCK. An erasure-coded file would ignore that, so it is
   * replicated.
   */
  FSDataOutputStream create(Path path, boolean overwrite) throws IOException {
    EnumSet<CreateFlag> flags =
        EnumSet.of(CreateFlag.CREATE, CreateFlag.SHOULD_REPLICATE, CreateFlag.SYNC_BLOCK);
    if (overwrite) {
      flags.add(CreateFlag.OVERWRITE);
    }
    return hdfs.create(
        path,
        FsPermission.getFileDefault(),
        flags,
        CommonConfigurationKeysPublic.IO_FILE_BUFFER_SIZE_DEFAULT,
        hdfs.getDefaultReplication(path),
        HDFS_BLOCK_BYTES,
        null,
        null);
  }

  private SharedStream openStream(Path path) {
    try {
      return new SharedStream((HdfsDataInputStream) outsideSafeMode(() -> hdfs.open(path)));
    } catch (IOException e) {
      throw readFailure(path, e);
    }
  }

  /** Waits out the safe mode with which every NameNode starts. */
  static <T> T outsideSafeMode(HdfsCall<T> call) throws IOException {
    long start = System.nanoTime();
    while (true) {
      try {
        return call.run();
      } catch (IOException e) {
        if (!isSafeMode(e) || System.nanoTime() - start > SAFE_MODE_PATIENCE.toNanos()) {
          throw e;
        }
      }
      try {
        Thread.sleep(SAFE_MODE_POLL.toMillis());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new InterruptedIOException("Interrupted while HDFS was in safe mode");
      }
    }
  }

  static boolean isSafeMode(IOException error) {
    return Refusal.behind(error).equals(Optional.of(Refusal.SAFE_MODE));
  }

  Failure readFailure(Path path, IOException error) {
    if (wasInterrupted(error)) {
      return failure("read", path, error);
    }
    if (error instanceof FileNotFoundException) {
      return Damage.missing(path.toString(), error);
    }
    if (error instanceof ChecksumException
        || (error instanceof BlockMissingException && hasOnlyCorruptReplicas(path))) {
      return Damage.in(path.toString(), "every copy on HDFS fails its checksum", error);
    }
    return failure("read", path, error);
  }

  /** Tells damage from DataNodes that are merely down, which a reader sees as the same error. */
  private boolean hasOnlyCorruptReplicas(Path path) {
    try {
      return Arrays.stream(hdfs.getFileBlockLocations(path, 0, Long.MAX_VALUE))
          .anyMatch(BlockLocation::isCorrupt);
    } catch (IOException e) {
      log.debug("Cannot find the replicas of {}", path, e);
      return false;
    }
  }

  static Failure failure(String verb, Path path, IOException error) {
    if (wasInterrupted(error)) {
      Thread.currentThread().interrupt(); // The HDFS client clears the flag on some paths.
      return Failure.causedBy(error, ErrorCode.CANCELLED, "Work on %s was cancelled.", path);
    }
    return Failure.causedBy(
        error,
        ErrorCode.UNAVAILABLE,
        "Cannot %s %s: %s. %s",
        verb,
        path,
        CharMatcher.is('.').trimTrailingFrom(firstLine(error)),
        Refusal.behind(error)
            .map(Refusal::advice)
            .or(() -> KerberosLogin.adviceOn(error))
            .orElse("Check that HDFS is running and healthy."));
  }

  private static boolean wasInterrupted(IOException error) {
    return Thread.currentThread().isInterrupted()
        || error instanceof ClosedByInterruptException
        || (error instanceof InterruptedIOException && !(error instanceof SocketTimeoutException));
  }

  static String firstLine(Throwable error) {
    Throwable cause = Throwables.getRootCause(error);
    String message = Objects.requireNonNullElse(cause.getMessage(), "");
    return message.lines().findFirst().orElse(cause.getClass().getSimpleName());
  }

  interface HdfsCall<T> {
    T run() throws IOException;
  }

  private final class Drafts implements Draft.Place {
    @Override
    public FileSystem fileSystem() {
      return hdfs;
    }

    @Override
    public FSDataOutputStream create(Path path) throws IOException {
      return outsideSafeMode(() -> createIfRoom(path));
    }

    @Override
    public void sync(FSDataOutputStream out) {} // Closing does it.

    @Override
    public Failure failure(String verb, Path path, IOException error) {
      room.failed(error);
      return HdfsFileStore.failure(verb, path, error);
    }
  }

  /** One user's reference to a stream. */
  private final class Handle implements OpenFile {
    private final Path path;
    private final SharedStream stream;
    private final AtomicBoolean closed = new AtomicBoolean();

    Handle(Path path, SharedStream stream) {
      this.path = path;
      this.stream = stream;
    }

    @Override
    public long length() {
      return stream.length();
    }

    @Override
    public void read(long position, byte[] target, int offset, int length) {
      try {
        if (position + length > stream.length()) {
          throw Damage.in(path.toString(), "it has only " + stream.length() + " bytes");
        }
        stream.read(position, target, offset, length);
      } catch (Failure e) {
        forget();
        throw e;
      } catch (IOException e) {
        forget();
        throw readFailure(path, e);
      }
    }

    @Override
    public void close() {
      if (closed.compareAndSet(false, true)) {
        stream.release();
      }
    }

    /** A stream remembers the DataNodes that failed it, and would miss a restored file. */
    private void forget() {
      streams.asMap().remove(path, stream);
    }
  }
}
