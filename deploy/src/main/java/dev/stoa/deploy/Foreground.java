package dev.stoa.deploy;

import com.google.common.collect.Lists;
import com.google.common.net.UrlEscapers;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.cluster.config.ClusterConfig;
import java.util.concurrent.CountDownLatch;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a server running until the process is told to stop. */
final class Foreground {
  private static final Logger log = LoggerFactory.getLogger(Foreground.class);

  private Foreground() {}

  /** Returns the line that tells how the stock Flight SQL driver reaches a coordinator. */
  static String jdbcUrl(String address, ClusterConfig config) {
    String options =
        config.security().tls().isEmpty()
            ? "useEncryption=false"
            : "tlsRootCerts="
                + UrlEscapers.urlFragmentEscaper().escape(config.security().trustFile());
    return "JDBC URL: jdbc:arrow-flight-sql://" + address + "/?" + options;
  }

  /** Prints the ready line and some more, and never returns normally. */
  static void serve(String name, String address, Runnable stop, String... more) {
    Runnable loggedStop =
        () -> {
          log.info("{} at {} is stopping", name, address);
          stop.run();
          log.info("{} at {} has stopped", name, address);
        };
    Runtime.getRuntime().addShutdownHook(new Thread(loggedStop, "stoa-stop"));
    log.info(
        "{} has started at {} as process {}, on Java {} with a heap of {} MiB",
        name,
        address,
        ProcessHandle.current().pid(),
        Runtime.version(),
        Runtime.getRuntime().maxMemory() >> 20);
    // In one piece, so that whoever waits for the first line finds the others too.
    System.out.print(
        String.join("\n", Lists.asList(name + " is ready at " + address, more)) + "\n");
    System.out.flush();
    Uninterruptibles.awaitUninterruptibly(new CountDownLatch(1));
  }
}
