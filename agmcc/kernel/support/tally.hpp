// Counts the memory of objects that several owners share, for as long as any of them does.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

namespace agmcc {

template <class T>
size_t bytes_of(const std::vector<T>& items) {
    return items.capacity() * sizeof(T);
}

// It must outlive the objects that it has counted.
class Tally {
  public:
    // `extra` is the bytes that the item holds beyond its own size.
    template <class T>
    std::shared_ptr<const T> share(T item, size_t extra) {
        return std::make_shared<const Counted<T>>(std::move(item), bytes_, extra);
    }
    size_t bytes() const { return bytes_; }

  private:
    static constexpr size_t kOverhead = 64;  // of the allocator and the reference count

    template <class T>
    struct Counted : T {
        Counted(T item, std::atomic<size_t>& total, size_t extra)
            : T(std::move(item)), total(total), own(sizeof(Counted) + kOverhead + extra) {
            total += own;
        }
        ~Counted() { total -= own; }

        std::atomic<size_t>& total;
        const size_t own;
    };

    std::atomic<size_t> bytes_{0};
};

}  // namespace agmcc
