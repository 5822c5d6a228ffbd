/* Part of the linker's back end: 32-bit pointers to imported routines, and names in any case. */
#include "libiberty.h"
#include "safe-ctype.h"

/* Traceback records are read twice: first only to learn their size. */
static bool skip_unread_traceback(bfd *abfd, unsigned size)
{
    asection *section = PRIV(image_section);
    if (section != PRIV(dst_section) || section->contents)
        return false;
    PRIV(image_offset) += size;
    return true;
}

/* A longword that the activator is to fill from a shareable image's vector. */
static struct longword {
    struct longword *next;
    bfd *image;
    bfd_vma place, vector_offset;
} * longwords;

enum { LIST_HEAD_BYTES = 8, LIST_ENTRY_BYTES = 8 };

/* Returns what the file is to hold meanwhile. */
static bfd_vma note_longword(struct bfd_link_info *info, bfd *abfd,
                             struct alpha_vms_link_hash_entry *entry, bfd_vma value)
{
    if (!entry || !entry->sym || entry->sym->typ != EGSD__C_SYMG)
        return value;
    struct alpha_vms_link_hash_table *table = (struct alpha_vms_link_hash_table *)info->hash;
    asection *section = PRIV(image_section);
    struct longword *noted = xmalloc(sizeof *noted);
    *noted = (struct longword){.next = longwords,
                               .image = entry->sym->owner,
                               .place = section->output_section->vma + section->output_offset +
                                        PRIV(image_offset),
                               .vector_offset = entry->sym->symbol_vector};
    longwords = noted;
    VEC_EL(table->shrlibs, struct alpha_vms_shlib_el, PRIV2(noted->image, shr_index)).has_fixups =
        true;
    section->output_section->flags |= SEC_RELOC;
    return 0;
}

/* Each longword gets a list of its own, and an empty one ends them. */
static unsigned longword_list_size(void)
{
    unsigned size = longwords ? LIST_HEAD_BYTES : 0;
    for (const struct longword *each = longwords; each; each = each->next)
        size += LIST_HEAD_BYTES + LIST_ENTRY_BYTES;
    return size;
}

/* Returns the offset after the lists. */
static unsigned write_longword_list(struct bfd_link_info *info, unsigned char *fixups,
                                    unsigned offset)
{
    bfd_vma base = ((struct alpha_vms_link_hash_table *)info->hash)->base_addr;
    unsigned char *next = fixups + offset;
    if (longwords)
        bfd_putl32(offset, ((struct vms_eiaf *)fixups)->ldotadroff);
    for (const struct longword *each = longwords; each; each = each->next) {
        bfd_vma fields[] = {1, PRIV2(each->image, shr_index), each->place - base,
                            each->vector_offset};
        for (unsigned i = 0; i < sizeof fields / sizeof *fields; i++, next += 4)
            bfd_putl32(fields[i], next);
    }
    return offset + longword_list_size();
}

static bool is_defined(const struct bfd_link_hash_entry *entry)
{
    return entry && (entry->type == bfd_link_hash_defined || entry->type == bfd_link_hash_defweak ||
                     entry->type == bfd_link_hash_common);
}

/* A program's own routine comes before a shareable image's. */
static bool is_overridden(struct bfd_link_info *info, bfd *abfd, const char *name)
{
    return abfd->flags & DYNAMIC &&
           is_defined(bfd_link_hash_lookup(info->hash, name, false, false, true));
}

/* On OpenVMS, external names have no case. Here a name that is defined as it is spelt comes first,
 * so that a program's Read cannot take the place of the C library's read. */
struct search {
    const char *name;
    struct bfd_link_hash_entry *found;
};

static bool try_definition(struct bfd_link_hash_entry *entry, void *context)
{
    struct search *search = context;
    if (is_defined(entry) && strcasecmp(entry->root.string, search->name) == 0)
        search->found = entry;
    return !search->found;
}

static struct bfd_link_hash_entry *definition_in_any_case(struct bfd_link_info *info,
                                                          const char *name)
{
    struct search search = {.name = name};
    bfd_link_hash_traverse(info->hash, try_definition, &search);
    return search.found;
}

static symindex find_in_any_case(struct bfd_link_info *info, bfd *library, const char *name)
{
    symindex index = _bfd_vms_lib_find_symbol(library, name);
    char *other = xstrdup(name);
    for (int is_upper = 0; is_upper <= 1 && index == BFD_NO_MORE_SYMBOLS; is_upper++) {
        for (char *letter = other; *letter; letter++)
            *letter = is_upper ? TOUPPER(*letter) : TOLOWER(*letter);
        index = _bfd_vms_lib_find_symbol(library, other);
        if (index != BFD_NO_MORE_SYMBOLS && definition_in_any_case(info, name))
            index = BFD_NO_MORE_SYMBOLS;
    }
    free(other);
    return index;
}

static bool bind_one(struct bfd_link_hash_entry *entry, void *info)
{
    struct bfd_link_hash_entry *definition = NULL;
    if (entry->type == bfd_link_hash_undefined)
        definition = definition_in_any_case(info, entry->root.string);
    if (definition) {
        entry->type = bfd_link_hash_indirect;
        entry->u.i.link = definition;
    }
    return true;
}

static void bind_in_any_case(struct bfd_link_info *info)
{
    bfd_link_hash_traverse(info->hash, bind_one, info);
}
