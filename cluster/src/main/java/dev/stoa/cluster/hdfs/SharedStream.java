package dev.stoa.cluster.hdfs;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An open file that closes when its last user lets go. Only positioned reads are thread-safe. */
final class SharedStream {
  private static final Logger log = LoggerFactory.getLogger(SharedStream.class);

  private final HdfsDataInputStream stream;
  private final long length;
  private final AtomicInteger references = new AtomicInteger(1);

  /** Starts with one reference. */
  SharedStream(HdfsDataInputStream stream) throws IOException {
    this.stream = stream;
    this.length = stream.getVisibleLength();
  }

  long length() {
    return length;
  }

  void read(long position, byte[] target, int offset, int count) throws IOException {
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException(); // HDFS would notice only if it had to wait.
    }
    stream.readFully(position, target, offset, count);
  }

  /** Takes a reference, unless the stream has closed. */
  boolean tryRetain() {
    return references.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  void release() {
    if (references.decrementAndGet() == 0) {
      try {
        stream.close();
      } catch (IOException e) {
        log.debug("Cannot close a stream that was only read", e);
      }
    }
  }
}
