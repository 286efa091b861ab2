// Standard containers in a private heap, through std::pmr.
#include <windows.h>

#include <iostream>
#include <map>
#include <memory>
#include <memory_resource>
#include <string>

class PrivateHeap : public std::pmr::memory_resource {
public:
    explicit PrivateHeap(SIZE_T maximum) : heap(HeapCreate(0, 0, maximum))
    {
        if (!heap)
            throw std::bad_alloc();
    }
    PrivateHeap(const PrivateHeap &) = delete;
    PrivateHeap &operator=(const PrivateHeap &) = delete;
    ~PrivateHeap() override { HeapDestroy(heap); }

    bool owns(const void *block) const { return HeapValidate(heap, 0, block); }

private:
    // Exceptions cannot pass through the library, so the throw is here and not in a handler.
    void *do_allocate(size_t size, size_t alignment) override
    {
        void *block = alignment <= MEMORY_ALLOCATION_ALIGNMENT ? HeapAlloc(heap, 0, size) : nullptr;
        if (!block)
            throw std::bad_alloc();
        return block;
    }
    void do_deallocate(void *block, size_t, size_t) override { HeapFree(heap, 0, block); }
    bool do_is_equal(const memory_resource &other) const noexcept override { return this == &other; }

    HANDLE heap;
};

int main()
{
    PrivateHeap heap(256 * 1024);
    std::pmr::map<std::pmr::string, int> counts(&heap);
    for (const char *word : {"to", "be", "or", "not", "to", "be"})
        counts[word]++;
    for (const auto &[word, count] : counts)
        std::cout << word << ": " << count << '\n';

    std::cout << std::boolalpha;
    std::pmr::string text(1000, 'x', &heap);
    std::cout << "the string is in the private heap: " << heap.owns(text.data()) << '\n';
    try {
        text.resize(1024 * 1024);
    } catch (const std::bad_alloc &) {
        std::cout << "a megabyte does not fit\n";
    }

    auto number = std::make_unique<int>(1);
    bool shared = HeapValidate(GetProcessHeap(), 0, number.get());
    std::cout << "new uses the process heap: " << shared << '\n';
}
