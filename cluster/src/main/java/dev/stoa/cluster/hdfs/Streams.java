package dev.stoa.cluster.hdfs;

import java.io.IOException;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.io.IOUtils;

/**
 * Stands in for try-with-resources. Closing an HDFS stream that has failed throws the very same
 * exception again, which Java turns into an error that hides the cause.
 */
final class Streams {
  interface Writing {
    void to(FSDataOutputStream out) throws IOException;
  }

  private Streams() {}

  static void writeAndClose(FSDataOutputStream out, Writing writing) throws IOException {
    try {
      writing.to(out);
    } catch (IOException | RuntimeException | Error e) {
      IOUtils.closeStream(out);
      throw e;
    }
    out.close();
  }
}
