package dev.stoa.cluster.security;

import com.google.common.base.Ascii;
import com.google.protobuf.Message;
import com.google.protobuf.TextFormat;
import dev.stoa.proto.api.Job;
import java.util.HexFormat;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The log of changes to schemas, rights and the cluster, and of failed logins. */
public final class Audit {
  private static final Logger log = LoggerFactory.getLogger("dev.stoa.audit");
  private static final int MAX_CHARACTERS = 2000;

  /** A backup's location may hold the keys to an object store. */
  private static final Pattern URI_LOGIN = Pattern.compile("://[^@\"]{1,1000}@");

  private Audit() {}

  /** Logs how a job ended whose start was logged. */
  public static void jobEnded(Job job) {
    Job shown = Job.newBuilder().setKind(job.getKind()).setTable(job.getTable()).build();
    log.info(
        "Job {} {{}} ended: {}",
        HexFormat.of().toHexDigits(job.getId()),
        text(shown),
        job.getState());
  }

  public static void call(
      Caller caller, String host, String method, Message request, String outcome) {
    log.info("{} at {}: {} {{}}: {}", caller.name(), host, method, text(request), outcome);
  }

  static void failedLogin(String user, String host) {
    log.warn("{} at {}: a login failed", user, host);
  }

  /** The text format escapes all that could end a line or a string. */
  private static String text(Message request) {
    String text = TextFormat.printer().emittingSingleLine(true).printToString(request).strip();
    return Ascii.truncate(URI_LOGIN.matcher(text).replaceAll("://***@"), MAX_CHARACTERS, "...");
  }
}
