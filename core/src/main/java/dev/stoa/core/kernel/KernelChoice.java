package dev.stoa.core.kernel;

import java.util.Optional;

/** Chooses the kernels once, so that every call site sees one class. */
final class KernelChoice {
  /** Before this release, the JIT runs mask operations slower than scalar code. */
  private static final int FIRST_FAST_JDK = 21;

  static final Kernels BEST =
      Runtime.version().feature() >= FIRST_FAST_JDK
          ? vector().orElseGet(ScalarKernels::new)
          : new ScalarKernels();

  private KernelChoice() {}

  /** Returns the SIMD kernels, if the JVM was started with their module and the CPU suits them. */
  static Optional<Kernels> vector() {
    if (ModuleLayer.boot().findModule("jdk.incubator.vector").isEmpty()) {
      return Optional.empty();
    }
    try {
      Object kernels =
          Class.forName("dev.stoa.core.kernel.VectorKernels")
              .getDeclaredMethod("ifSupported")
              .invoke(null);
      return Optional.ofNullable((Kernels) kernels);
    } catch (ReflectiveOperationException | LinkageError e) {
      return Optional.empty(); // The API is incubating: a later JDK may have changed it.
    }
  }
}
