package dev.stoa.cluster.hdfs;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.FileId;
import java.io.EOFException;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.fs.ChecksumFileSystem;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.security.AccessControlException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A directory of backups, on any file system that Hadoop can reach. Files have the paths that they
 * would have under a cluster's root, and appear whole or not at all. Thread-safe.
 */
public final class BackupStore implements FileStore, AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(BackupStore.class);

  /** An empty file, which shows that the directories beside it are Stoa's. */
  private static final String MARKER = "stoa-backups";

  private static final List<FileKind> KINDS =
      List.of(FileKind.BACKUP, FileKind.MANIFEST, FileKind.BLOCK, FileKind.DRAFT);

  private final FileSystem client;
  private final FileSystem files;
  private final Path root;
  private final SecureRandom random = new SecureRandom();

  private BackupStore(FileSystem client, URI location) {
    this.client = client;
    // Stoa's files have checksums of their own, and Hadoop's would be further files.
    this.files = client instanceof ChecksumFileSystem checked ? checked.getRawFileSystem() : client;
    this.root = files.makeQualified(new Path(location));
  }

  /** Reads a location as a client gives it. Does no I/O. */
  public static URI parse(String location) {
    URI uri;
    try {
      uri = new URI(location).normalize();
    } catch (URISyntaxException e) {
      throw Failure.invalidRequest(
          "'%s' is not a URI: %s. Write a space as %%20.", location, e.getReason());
    }
    if (uri.getRawAuthority() != null && uri.getRawAuthority().matches(".*:.*@.*")) {
      throw Failure.invalidRequest(
          "The catalog would store the password in that URI. Put it in the servers' Hadoop settings.");
    }
    if (uri.getScheme() == null
        || uri.isOpaque()
        || uri.getQuery() != null
        || uri.getFragment() != null) {
      throw Failure.invalidRequest(
          "'%s' does not name a directory, as hdfs://namenode:8020/backups or file:///mnt/backups does.",
          location);
    }
    return uri.getPath().isEmpty() ? uri.resolve("/") : uri;
  }

  /** Opens a directory that holds backups. */
  public static BackupStore open(ClusterConfig config, String location) {
    return connect(config, location, BackupStore::checkMarked);
  }

  /** Opens a directory for a new backup, and makes it one for backups if it is not yet. */
  public static BackupStore create(ClusterConfig config, String location) {
    return connect(config, location, BackupStore::mark);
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
    write(kind, id, id.getJob(), contents::forEach);
  }

  /** Writes a file on behalf of a job, unless another writes it first. */
  public void write(FileKind kind, FileId id, long job, Draft.Contents contents) {
    Path target = path(kind, id);
    Draft draft = Draft.write(new Drafts(), path(FileKind.DRAFT, newId(job)), target, contents);
    try {
      draft.publish();
      if (isLocal()) { // Syncing a local file does not sync its name.
        try (FileChannel directory = FileChannel.open(Paths.get(target.getParent().toUri()))) {
          directory.force(true);
        }
      }
    } catch (IOException e) {
      throw failure("write", target, e);
    }
  }

  @Override
  public OpenFile open(FileKind kind, FileId id) {
    Path path = path(kind, id);
    try {
      long length = files.getFileStatus(path).getLen();
      return new Reading(path, length, files.open(path));
    } catch (IOException e) {
      throw readFailure(path, e);
    }
  }

  public boolean exists(FileKind kind, FileId id) {
    try {
      return files.exists(path(kind, id));
    } catch (IOException e) {
      throw failure("look for", path(kind, id), e);
    }
  }

  /** Returns the files of a kind that has one directory, the latest job's first. */
  public List<FileId> list(FileKind kind) {
    Path directory = new Path(root, kind.directory());
    try {
      return Stream.of(files.listStatus(directory))
          .map(FileStatus::getPath)
          .flatMap(path -> kind.parseName(path.getName()).stream())
          .sorted(Comparator.comparingLong(FileId::getJob).reversed())
          .toList();
    } catch (FileNotFoundException e) {
      return List.of();
    } catch (IOException e) {
      throw failure("list", directory, e);
    }
  }

  /** Makes way for a new copy of a file that has proved damaged. */
  public void discardDamaged(FileKind kind, FileId id) {
    try {
      files.delete(path(kind, id), false);
    } catch (IOException e) {
      throw failure("replace", path(kind, id), e);
    }
  }

  /** Deletes what a job has left unfinished. Never fails, since a draft only takes up room. */
  public void discardDrafts(long job) {
    try {
      for (FileId draft : list(FileKind.DRAFT)) {
        if (draft.getJob() == job) {
          files.delete(path(FileKind.DRAFT, draft), false);
        }
      }
    } catch (IOException | Failure e) {
      log.debug("Cannot delete the drafts under {}", root, e);
    }
  }

  @Override
  public void close() {
    try {
      client.close();
    } catch (IOException e) {
      log.warn("Cannot close the client of {}", root, e);
    }
  }

  @Override
  public String toString() {
    return root.toString();
  }

  private interface Preparation {
    void apply(BackupStore store) throws IOException;
  }

  private static BackupStore connect(
      ClusterConfig config, String location, Preparation preparation) {
    URI uri = parse(location);
    if (uri.getScheme().equals("hdfs") && uri.getRawAuthority() == null) {
      uri = config.hdfsRoot().resolve(uri.getRawPath());
    }
    BackupStore store;
    try {
      store = new BackupStore(HadoopSettings.newClient(uri, config), uri);
    } catch (IOException | RuntimeException | LinkageError e) {
      throw Failure.causedBy(
          e,
          ErrorCode.INVALID_REQUEST,
          "The servers cannot use %s: %s. Check the URI, and that they have the jars and settings of its file system.",
          location,
          HdfsFileStore.firstLine(e));
    }
    try {
      preparation.apply(store);
      return store;
    } catch (Failure e) {
      store.close();
      throw e;
    } catch (IOException | RuntimeException e) {
      store.close();
      throw store.failure("use", store.root, e);
    }
  }

  private void checkMarked() throws IOException {
    if (!files.exists(new Path(root, MARKER))) {
      throw Failure.invalidRequest(
          "There are no backups at %s.%s",
          root, isLocal() ? " Every server must see the same directory at that path." : "");
    }
  }

  private void mark() throws IOException {
    // Goes by the files, since a root can be spelled in many ways.
    for (Path above = root; above != null; above = above.getParent()) {
      if (isVisible(new Path(above, FileKind.IDENTITY.path(FileId.getDefaultInstance())))) {
        throw Failure.invalidRequest(
            "%s is within %s, the root of a cluster. Choose a place outside it.", root, above);
      }
    }
    if (files.exists(root) && !files.getFileStatus(root).isDirectory()) {
      throw Failure.invalidRequest("%s is a file. Name a directory.", root);
    }
    // The marker is read last, because a backup that starts beside this one writes it first.
    List<Path> taken = new ArrayList<>();
    for (FileKind kind : KINDS) {
      if (files.exists(new Path(root, kind.directory()))) {
        taken.add(new Path(root, kind.directory()));
      }
    }
    Path marker = new Path(root, MARKER);
    if (!files.exists(marker)) {
      if (!taken.isEmpty()) {
        throw Failure.invalidRequest(
            "%s is not Stoa's, and a backup would write there. Choose another directory.",
            taken.get(0));
      }
      try {
        files.create(marker, false).close();
      } catch (IOException e) {
        if (!files.exists(marker)) {
          throw e;
        }
      }
    }
  }

  /** The servers may have no right to look above the directory. */
  private boolean isVisible(Path path) throws IOException {
    try {
      return files.exists(path);
    } catch (AccessControlException | AccessDeniedException e) {
      return false;
    }
  }

  private boolean isLocal() {
    return "file".equals(root.toUri().getScheme());
  }

  private Path path(FileKind kind, FileId id) {
    return new Path(root, kind.path(id));
  }

  private Failure readFailure(Path path, IOException error) {
    if (error instanceof FileNotFoundException
        && !(isLocal() && Files.exists(Paths.get(path.toUri())))) {
      return Damage.missing(path.toString(), error);
    }
    return error instanceof ChecksumException || error instanceof EOFException
        ? Damage.in(path.toString(), "its file system cannot read all of it", error)
        : failure("read", path, error);
  }

  private Failure failure(String verb, Path path, Exception error) {
    boolean lasting = error instanceof AccessControlException || error instanceof RuntimeException;
    return Failure.causedBy(
        error,
        lasting ? ErrorCode.INVALID_REQUEST : ErrorCode.UNAVAILABLE,
        "A server cannot %s %s: %s. Check that the servers can reach it, and have the right and the room.",
        verb,
        path,
        HdfsFileStore.firstLine(error));
  }

  private final class Drafts implements Draft.Place {
    @Override
    public FileSystem fileSystem() {
      return files;
    }

    @Override
    public FSDataOutputStream create(Path path) throws IOException {
      return files.create(path, false);
    }

    @Override
    public Failure failure(String verb, Path path, IOException error) {
      return BackupStore.this.failure(verb, path, error);
    }
  }

  private final class Reading implements OpenFile {
    private final Path path;
    private final long length;
    private final FSDataInputStream in;

    Reading(Path path, long length, FSDataInputStream in) {
      this.path = path;
      this.length = length;
      this.in = in;
    }

    @Override
    public long length() {
      return length;
    }

    @Override
    public void read(long position, byte[] target, int offset, int count) {
      try {
        in.readFully(position, target, offset, count);
      } catch (IOException e) {
        throw readFailure(path, e);
      }
    }

    @Override
    public void close() {
      try {
        in.close();
      } catch (IOException e) {
        log.debug("Cannot close {}, which was only read", path, e);
      }
    }
  }
}
