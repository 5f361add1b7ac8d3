package dev.stoa.cluster.hdfs;

import com.google.common.base.Throwables;
import java.io.IOException;
import java.util.Optional;
import org.apache.hadoop.ipc.RemoteException;

/** The ways in which an HDFS that is running declines to store anything. */
enum Refusal {
  SAFE_MODE("HDFS is in safe mode. See `hdfs dfsadmin -safemode get`."),
  QUOTA("The directory's quota is used up. Raise it with `hdfs dfsadmin`."),
  NO_ROOM("The DataNodes are out of room, or down. See `hdfs dfsadmin -report`.");

  private final String advice;

  Refusal(String advice) {
    this.advice = advice;
  }

  String advice() {
    return advice;
  }

  /** Goes by names and text, because the client lacks one class and HDFS has none for another. */
  static Optional<Refusal> behind(IOException error) {
    for (Throwable cause : Throwables.getCausalChain(error)) {
      String type =
          cause instanceof RemoteException remote
              ? remote.getClassName()
              : cause.getClass().getName();
      String message = String.valueOf(cause.getMessage());
      // With a standby, a NameNode that is starting wraps it, and only the text remains.
      if (type.endsWith(".SafeModeException")
          || (type.endsWith(".RetriableException") && message.contains(".SafeModeException: "))) {
        return Optional.of(SAFE_MODE);
      }
      if (type.endsWith("QuotaExceededException")) {
        return Optional.of(QUOTA);
      }
      if (message.contains("could only be written to")) {
        return Optional.of(NO_ROOM);
      }
    }
    return Optional.empty();
  }
}
