package io.vmarena.bench.compare;

/**
 * One case's result, in millions of operations a second.
 *
 * @param error half of JMH's 99.9% confidence interval over all iterations
 * @param garbage heap bytes per operation
 */
record Rate(double mean, double error, double slowestFork, double fastestFork, double garbage) {}
