#include "firmware/image/variables.h"

#include <dwarf.h>

#include "mmu/bits.h"

enum { DEEPEST_TYPE = 32, LONGWORD = 4 };

static bool type_of(Dwarf_Die *entry, Dwarf_Die *type)
{
    Dwarf_Attribute attribute;
    return dwarf_formref_die(dwarf_attr_integrate(entry, DW_AT_type, &attribute), type) != NULL;
}

/* 0 if it is not known. */
static uint64_t size_of(Dwarf_Die *type)
{
    Dwarf_Word size;
    return dwarf_aggregate_size(type, &size) == 0 ? size : 0;
}

static enum variable_kind kind_within(Dwarf_Die *type, uint64_t offset, unsigned depth);

static enum variable_kind kind_of_member(Dwarf_Die *structure, uint64_t offset, unsigned depth)
{
    Dwarf_Die member, type;
    for (int end = dwarf_child(structure, &member); !end; end = dwarf_siblingof(&member, &member)) {
        Dwarf_Attribute attribute;
        Dwarf_Word start = 0;
        dwarf_formudata(dwarf_attr(&member, DW_AT_data_member_location, &attribute), &start);
        if (dwarf_tag(&member) == DW_TAG_member && !dwarf_hasattr(&member, DW_AT_bit_size) &&
            type_of(&member, &type) && offset - start < size_of(&type))
            return kind_within(&type, offset - start, depth);
    }
    return VARIABLE_OTHER;
}

static enum variable_kind kind_of_scalar(Dwarf_Die *type, const char *name)
{
    if (dwarf_tag(type) == DW_TAG_pointer_type || strcmp(name, "long int") == 0 ||
        strcmp(name, "long unsigned int") == 0)
        return VARIABLE_WIDENED;
    return size_of(type) == LONGWORD ? VARIABLE_LONGWORD : VARIABLE_OTHER;
}

/* A union is not looked into: its members may overlay one another's halves on purpose. */
static enum variable_kind kind_within(Dwarf_Die *type, uint64_t offset, unsigned depth)
{
    const char *name = dwarf_diename(type) ? dwarf_diename(type) : "";
    Dwarf_Die inner;
    uint64_t inner_size = type_of(type, &inner) ? size_of(&inner) : 0;
    if (++depth > DEEPEST_TYPE)
        return VARIABLE_OTHER;
    switch (dwarf_tag(type)) {
    case DW_TAG_pointer_type:
    case DW_TAG_base_type: return offset == 0 ? kind_of_scalar(type, name) : VARIABLE_OTHER;
    case DW_TAG_structure_type:
    case DW_TAG_class_type: return kind_of_member(type, offset, depth);
    case DW_TAG_array_type:
    case DW_TAG_typedef:
    case DW_TAG_const_type:
    case DW_TAG_volatile_type:
        /* uint64_t is a long here, and yet a quadword everywhere. */
        if (inner_size == 0 || strstr(name, "int64"))
            return VARIABLE_OTHER;
        return kind_within(&inner, offset % inner_size, depth);
    default: return VARIABLE_OTHER;
    }
}

/* GCC gives a local's place from the stack pointer on entry, or else the frame is not read. */
static bool counts_from_entry(Dwarf_Die *function)
{
    Dwarf_Attribute attribute;
    Dwarf_Op *base;
    size_t length;
    return dwarf_attr(function, DW_AT_frame_base, &attribute) &&
           dwarf_getlocation(&attribute, &base, &length) == 0 && length == 1 &&
           base->atom == DW_OP_call_frame_cfa;
}

static bool place_of(const struct variable_scope *scope, Dwarf_Die *variable, bool has_frame,
                     uint64_t *va)
{
    Dwarf_Attribute attribute;
    Dwarf_Op *place;
    size_t length;
    if (!dwarf_attr(variable, DW_AT_location, &attribute) ||
        dwarf_getlocation_addr(&attribute, scope->pc, &place, &length, 1) != 1 || length != 1)
        return false;
    *va = place->number + (place->atom == DW_OP_addr ? scope->distance : scope->entry_sp);
    return place->atom == DW_OP_addr || (place->atom == DW_OP_fbreg && has_frame);
}

/* Looks in a unit, a function or a block, and in those within it that hold the PC. */
static enum variable_kind search(const struct variable_scope *scope, Dwarf_Die *block,
                                 bool has_frame, uint64_t va, unsigned depth)
{
    Dwarf_Die entry, type;
    for (int end = dwarf_child(block, &entry); !end; end = dwarf_siblingof(&entry, &entry)) {
        uint64_t start;
        if (place_of(scope, &entry, has_frame, &start) && type_of(&entry, &type) &&
            va - start < size_of(&type))
            return kind_within(&type, va - start, 0);
        if (depth == DEEPEST_TYPE || dwarf_haspc(&entry, scope->pc) != 1)
            continue;
        enum variable_kind kind =
            search(scope, &entry, has_frame || counts_from_entry(&entry), va, depth + 1);
        if (kind != VARIABLE_NOT_FOUND)
            return kind;
    }
    return VARIABLE_NOT_FOUND;
}

enum variable_kind variable_kind_at(const struct variable_scope *scope, uint64_t va)
{
    Dwarf_Die unit;
    if (!dwarf_addrdie(scope->dwarf, scope->pc, &unit))
        return VARIABLE_NOT_FOUND;
    return search(scope, &unit, false, va, 0);
}
