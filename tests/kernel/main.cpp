// The kernel against enumeration, with no Python, so that it can run under the sanitizers.
#define DOCTEST_CONFIG_IMPLEMENT
#include "fixtures.hpp"

// A first argument that is a number is the sample's size. The rest are doctest's own options.
int main(int count, char** arguments) {
    if (count > 1 && std::atoi(arguments[1]) > 0) agmcc::sample_size = std::atoi(arguments[1]);
    return doctest::Context(count, arguments).run();
}
