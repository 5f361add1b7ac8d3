package dev.stoa.formats.write;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.util.UUID;

/** A hidden file that takes its true name only when it is published, and is deleted otherwise. */
final class PendingFile implements Closeable {
  private final Path target;
  private final Path draft;
  private final Thread onExit = new Thread(this::discard, "stoa-discard");
  private final OutputStream out;

  PendingFile(Path path) throws IOException {
    boolean exists = Files.exists(path);
    if (exists && !Files.isRegularFile(path)) {
      throw new IOException("it is not a regular file");
    }
    this.target = exists ? path.toRealPath() : path.toAbsolutePath();
    this.draft = target.resolveSibling(".stoa-" + UUID.randomUUID() + ".part");
    this.out = Files.newOutputStream(draft, StandardOpenOption.CREATE_NEW);
    Runtime.getRuntime().addShutdownHook(onExit);
    if (exists && Files.getFileAttributeView(target, PosixFileAttributeView.class) != null) {
      Files.setPosixFilePermissions(draft, Files.getPosixFilePermissions(target));
    }
  }

  OutputStream stream() {
    return out;
  }

  /** Replaces any file of that name. The stream must have been closed. */
  void publish() throws IOException {
    try (FileChannel written = FileChannel.open(draft)) {
      written.force(true);
    }
    Files.move(draft, target, StandardCopyOption.ATOMIC_MOVE);
  }

  @Override
  public void close() throws IOException {
    discard();
    try {
      Runtime.getRuntime().removeShutdownHook(onExit);
    } catch (IllegalStateException exiting) {
      // The hook finds nothing left to do.
    }
    out.close();
  }

  private void discard() {
    boolean unused = draft.toFile().delete();
  }
}
