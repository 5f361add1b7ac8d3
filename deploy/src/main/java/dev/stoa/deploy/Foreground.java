package dev.stoa.deploy;

import com.google.common.util.concurrent.Uninterruptibles;
import java.util.concurrent.CountDownLatch;

/** Keeps a server running until the process is told to stop. */
final class Foreground {
  private Foreground() {}

  /** Prints the ready line, and never returns normally. */
  static void serve(String name, String address, Runnable stop) {
    Runtime.getRuntime().addShutdownHook(new Thread(stop, "stoa-stop"));
    System.out.println(name + " is ready at " + address);
    System.out.flush();
    Uninterruptibles.awaitUninterruptibly(new CountDownLatch(1));
  }
}
